//! Coders for the pixels of page images.
