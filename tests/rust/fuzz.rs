//! Seeded mutations of every sample. For a longer hunt: FUZZ_CASES=5000000 cargo test --release fuzz

use equicast::game::{Format, Game, MatrixAs, ReadOptions};
use proptest::prelude::*;
use proptest::sample::Index;

use crate::cases;
use crate::formats::{SAMPLES, npy, read};
use crate::workbooks::{ods, ods_rows, xlsx, xlsx_rows};

const PIECES: &str = "\"|{|}|[|]|(|)|,|;|\n|\t| |\\|/|-|0|1|e|.|é|\u{2212}|#|:|99999999999999999999|18446744073709551615|1e999|%|''|\u{a0}|\0|=";

proptest! {
    #![proptest_config(cases(std::env::var("FUZZ_CASES").map_or(60_000, |count| count.parse().unwrap())))]

    #[test]
    fn a_damaged_file_is_refused_or_read_as_a_whole_game(
        sample: Index,
        kind in prop::sample::select(&[None, None, Some(MatrixAs::Symmetric), Some(MatrixAs::Common)][..]),
        edits in prop::collection::vec((any::<Index>(), 0..6usize, any::<Index>(), any::<u8>()), 1..5),
    ) {
        let table = [["", "L"], ["U", "1,2"]].map(|row| row.map(String::from).to_vec());
        // A workbook is damaged inside, where its checksums cannot notice, and as a whole.
        let others = [
            ("g.npy", npy("<i2", "True", "2, 1, 3", [1; 12])),
            ("g.txt", b"Rates\n;a;b\na;0,5;1 250\nb;57%;1/2\n".into()),
            ("g.txt", b"('a', 'a', 1)\n('a', 'b', 2)\n('b', 'a', 3)\n('b', 'b', 4)\n".into()),
            ("xlsx", xlsx_rows(&table).into()),
            ("ods", ods_rows(&table).into()),
            ("g.xlsx", xlsx(xlsx_rows(&table).as_bytes())),
        ];
        let index = sample.index(SAMPLES.len() + others.len());
        let (name, mut bytes) = SAMPLES.get(index).map_or_else(|| others[index - SAMPLES.len()].clone(), |sample| (sample.0, sample.1.into()));
        let pieces: Vec<_> = PIECES.split('|').collect();
        for (place, removed, piece, byte) in edits {
            let start = place.index(bytes.len() + 1);
            let end = if byte < 8 { bytes.len() } else { bytes.len().min(start + removed) };
            bytes.splice(start..end, if byte > 220 { vec![byte] } else { piece.get(&pieces).as_bytes().to_vec() });
        }
        let bytes = match name {
            "xlsx" => xlsx(&bytes),
            "ods" => ods(&bytes),
            _ => bytes,
        };
        let mut options = ReadOptions::default();
        options.matrix_as = kind;
        match Game::from_bytes(&bytes, name, &options) {
            Ok(game) => prop_assert_eq!(read("g.nfg", game.write(Format::Nfg).unwrap()).map(|back| back.payoffs().to_vec()).ok(), Some(game.payoffs().to_vec())),
            Err(error) => prop_assert!((1..2000).contains(&error.to_string().len())),
        }
    }
}
