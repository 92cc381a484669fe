"""The importer of SimBEL input folders."""
