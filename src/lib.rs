//! filterchain
