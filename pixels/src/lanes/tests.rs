use std::cell::Cell;

use filterchain_core::testing::Rng;

use super::*;

thread_local! {
    pub(super) static PLAIN_ONLY: Cell<bool> = const { Cell::new(false) };
}

/// Does `work` as a CPU without vector instructions would.
pub(crate) fn with_plain_lanes<T>(work: impl FnOnce() -> T) -> T {
    PLAIN_ONLY.set(true);
    let output = work();
    PLAIN_ONLY.set(false);
    output
}

#[derive(Clone, Copy)]
struct EveryOperation([[i16; LANES]; 3]);

impl Job for EveryOperation {
    type Output = (Vec<[i16; LANES]>, [i32; LANES], u32);

    #[inline(always)]
    fn run<L: Lanes>(self) -> Self::Output {
        let [a, b, c] = self.0.each_ref().map(L::load);
        let table = Table::new(self.0[2].map(|value| value as u16));
        let sums = L::add_products(L::sums(self.0[2][2].into()), a.pair(b), [self.0[2][0], self.0[2][1]]);
        let results = [
            a.plus(b),
            a.minus(b),
            a.times(b),
            a.saturating_plus(b),
            a.saturating_minus(b),
            a.scale(b.max(L::splat(-i16::MAX))),
            a.times_high(b),
            a.mean(b),
            a.magnitude(),
            a.min(b),
            a.unsigned_min(b),
            a.xor(b),
            a.shift_left::<3>(),
            a.shift_right::<5>(),
            a.equal(b),
            a.greater(b).select(b, c),
            a.and(L::splat(15)).look_up(&table),
            a.minus(a.equal(L::splat(0))).log2(),
            L::narrow::<10>(sums),
        ];
        let [x, y, z] =
            self.0.map(|values| L::Floats::load(&std::array::from_fn(|lane| f32::from(values[lane]) / 7.0)));
        (results.map(L::to_array).to_vec(), L::sums_to_array(sums), x.times(y).plus(z).sum().to_bits())
    }
}

#[test]
fn vector_lanes_agree_with_plain_ones() {
    let mut rng = Rng(1);
    for _ in 0..5000 {
        let mut value = || match rng.below(3) {
            0 => rng.pick(&[i16::MIN, -i16::MAX, -1, 0, 1, i16::MAX]),
            _ => rng.next_u64() as i16 >> rng.below(16),
        };
        let job = EveryOperation([[0; LANES]; 3].map(|lanes| lanes.map(|_| value())));
        assert_eq!(run_fastest(job), job.run::<Plain>(), "{:?}", job.0);
    }
}
