//! A factor as tables for the kernels that multiply with byte shuffles.

use std::sync::LazyLock;

use bytemuck::cast;

use super::kernel::{ByBytes, subset_sums};

/// For each nibble of an element, the low bytes of its sixteen products, and then the high bytes.
pub(super) type Tables = [u64; 16];

static TABLES: LazyLock<ByBytes<16>> = LazyLock::new(|| {
    ByBytes::new(|products| {
        let of_nibble = |nibble: usize| {
            let products: [u16; 16] = subset_sums(&products[4 * nibble..][..4]);
            [products.map(|it| it as u8), products.map(|it| (it >> 8) as u8)]
        };
        cast([0, 1, 2, 3].map(of_nibble))
    })
});

pub(super) fn tables(factor: u16) -> Tables {
    TABLES.get(factor)
}
