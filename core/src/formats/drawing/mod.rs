//! True-scale SVG, DXF and DWG drawings.
