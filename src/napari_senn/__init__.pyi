from .descriptors import describe as describe
from .exploration import explore as explore
from .io import write as write
from .meshing import mesh as mesh
from .microstructure import InputError as InputError
from .microstructure import Microstructure as Microstructure
from .model import LevelSettings as LevelSettings
from .model import Model as Model
from .model import load_model as load_model
from .model import save_model as save_model
from .model import train as train
from .prediction import predict_property as predict_property
from .project.running import run as run
from .project.segmenting_alone import segment as segment
from .properties import effective_property as effective_property
from .samples import sample_material as sample_material
from .sampling import reconstruct as reconstruct
from .sampling import voxel_certainty as voxel_certainty
from .specimen import read as read
from .study import run_study as run_study

__version__: str
