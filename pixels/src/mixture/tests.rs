use filterchain_core::testing::Rng;

use super::*;
use crate::lanes::Plain;

fn random_mixture(alphabet: Alphabet, rng: &mut Rng) -> Mixture<Plain> {
    let top = usize::from(alphabet.top);
    let mut up_to = |most: usize| Plain::load(&[0; LANES].map(|_| rng.below(most + 1) as i16));
    let forecast = Forecast {
        centre: up_to(top << alphabet.fraction()),
        scale: up_to(alphabet.most_scale() as usize),
        spike: Some(up_to(top)),
    };
    let outputs =
        [0; OUTPUTS].map(|_| Plain::load(&[0; LANES].map(|_| rng.next_u64() as i16 >> rng.below(10))));
    Mixture::new(alphabet, &forecast, &outputs)
}

#[test]
fn whatever_the_outputs_the_parts_fill_the_range_and_are_found_again() {
    let mut rng = Rng(1);
    for (top, rounds) in [(1, 200), (2, 200), (100, 60), (255, 60), (256, 20), (4095, 2), (65_535, 1)] {
        let alphabet = Alphabet { top };
        for _ in 0..rounds {
            let mixture = random_mixture(alphabet, &mut rng);
            let mut ends = [0; LANES];
            for level in 0..=top {
                let parts = mixture.parts(Plain::splat(level as i16));
                assert_eq!(parts.starts, ends, "level {level} of {top}");
                assert!(!parts.sizes.contains(&0));
                ends = std::array::from_fn(|lane| ends[lane] + parts.sizes[lane]);
                if level % 251 < 8 || top < 256 {
                    for points in [parts.starts, ends.map(|end| end - 1)] {
                        let (levels, found) = mixture.find(&points);
                        assert_eq!(levels.to_array(), [level as i16; LANES]);
                        assert_eq!(found, parts);
                    }
                }
            }
            assert_eq!(ends, [1 << alphabet.precision(); LANES]);
        }
    }
}
