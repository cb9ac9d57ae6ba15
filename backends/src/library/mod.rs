//! Backends that wrap a compression library, each behind the cargo feature of its name.

#[cfg(feature = "brotli")]
mod brotli;
#[cfg(feature = "bzip2")]
mod bzip2;
#[cfg(feature = "gzip")]
mod gzip;
#[cfg(feature = "ppmd")]
mod ppmd;
#[cfg(any(feature = "brotli", feature = "bzip2", feature = "gzip", feature = "xz", feature = "zstd"))]
#[allow(dead_code, reason = "each format uses only some of the helpers")]
mod stock;
mod store;
#[cfg(all(test, feature = "brotli", feature = "bzip2", feature = "gzip", feature = "xz", feature = "zstd"))]
mod tests;
#[cfg(feature = "xz")]
mod xz;
#[cfg(feature = "zstd")]
mod zstd;

#[cfg(feature = "brotli")]
pub use brotli::Brotli;
#[cfg(feature = "bzip2")]
pub use bzip2::Bzip2;
#[cfg(feature = "gzip")]
pub use gzip::Gzip;
#[cfg(feature = "ppmd")]
pub use ppmd::Ppmd;
pub use store::Store;
#[cfg(feature = "xz")]
pub use xz::Xz;
#[cfg(feature = "zstd")]
pub use zstd::Zstd;
