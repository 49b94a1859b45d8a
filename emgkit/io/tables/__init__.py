"""Plain tables, as text or in a sheet: encoding, separator, header, cells, and the streams they make."""
