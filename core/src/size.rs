//! Sizes as people write them.

/// Reads a size such as `4096`, `64K`, `8MiB` or `1 GB`. Every suffix is a power of 1024, as in xz and zstd.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let trimmed = text.trim();
    let (number, suffix) =
        trimmed.split_at(trimmed.find(|c: char| !c.is_ascii_digit()).unwrap_or(trimmed.len()));
    let shift = match suffix.trim_start().to_ascii_lowercase().as_str() {
        "" | "b" => Some(0),
        "k" | "kb" | "kib" => Some(10),
        "m" | "mb" | "mib" => Some(20),
        "g" | "gb" | "gib" => Some(30),
        "t" | "tb" | "tib" => Some(40),
        _ => None,
    };
    shift
        .and_then(|shift| number.parse::<u64>().ok()?.checked_mul(1 << shift))
        .ok_or_else(|| format!("`{}` is not a size; write it like 4096, 64K, 8M or 1G", text.escape_debug()))
}

#[cfg(test)]
mod tests {
    use super::parse_size;

    #[test]
    fn reads_suffixes_and_refuses_the_rest() {
        for (text, size) in [("0", 0), ("12", 12), ("64k", 65536), ("8MiB", 8 << 20), ("1 GB", 1 << 30)] {
            assert_eq!(parse_size(text), Ok(size));
        }
        for text in ["", "M", "-1", "1.5M", "8X", "99999999999T"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
