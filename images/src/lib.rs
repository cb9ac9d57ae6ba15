//! Takes the pixels out of image files, and writes the same files again.

#[allow(dead_code)]
mod strips;
