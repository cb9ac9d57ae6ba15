//! Dictionaries for filterchain.
