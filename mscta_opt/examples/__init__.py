"""The bundled examples: instances and a study, named as `example:NAME`, and four worked `variants`."""
