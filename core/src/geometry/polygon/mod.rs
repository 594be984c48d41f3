//! Regions in the plane: booleans and offsets.
