//! Seeded mutations of every sample. For a longer hunt: FUZZ_CASES=5000000 cargo test --release fuzz

use equicast::game::Format;
use proptest::prelude::*;
use proptest::sample::Index;

use crate::cases;
use crate::formats::{SAMPLES, npy, read};

const PIECES: &str = "\"|{|}|[|]|(|)|,|;|\n|\t| |\\|/|-|0|1|e|.|é|\u{2212}|#|:|99999999999999999999|18446744073709551615|1e999|%|''|\u{a0}|\0|=";

proptest! {
    #![proptest_config(cases(std::env::var("FUZZ_CASES").map_or(60_000, |count| count.parse().unwrap())))]

    #[test]
    fn a_damaged_file_is_refused_or_read_as_a_whole_game(
        sample: Index,
        edits in prop::collection::vec((any::<Index>(), 0..6usize, any::<Index>(), any::<u8>()), 1..5),
    ) {
        let binary = ("g.npy", npy("<i2", "True", "2, 1, 3", [1; 12]));
        let (name, mut bytes) = SAMPLES.get(sample.index(SAMPLES.len() + 1)).map_or(binary, |sample| (sample.0, sample.1.into()));
        let pieces: Vec<_> = PIECES.split('|').collect();
        for (place, removed, piece, byte) in edits {
            let start = place.index(bytes.len() + 1);
            let end = if byte < 8 { bytes.len() } else { bytes.len().min(start + removed) };
            bytes.splice(start..end, if byte > 220 { vec![byte] } else { piece.get(&pieces).as_bytes().to_vec() });
        }
        match read(name, &bytes) {
            Ok(game) => prop_assert_eq!(read("g.nfg", game.write(Format::Nfg).unwrap()).map(|back| back.payoffs().to_vec()).ok(), Some(game.payoffs().to_vec())),
            Err(error) => prop_assert!((1..2000).contains(&error.to_string().len())),
        }
    }
}
