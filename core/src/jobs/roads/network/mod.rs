//! From ways on a map to lines on the model.
