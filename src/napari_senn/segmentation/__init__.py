"""From a grey or colour micrograph to phases."""
