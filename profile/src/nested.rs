//! Whether bytes hold something for a splitter other than `unwrap`, which then hands them over whole.

/// One test for each such splitter. It runs on all that is inflated, so it must be quick.
const TESTS: [fn(&[u8]) -> bool; 2] = [crate::signatures::holds_images, crate::transfer::is_in];

pub(super) fn is_in(bytes: &[u8]) -> bool {
    TESTS.iter().any(|test| test(bytes))
}
