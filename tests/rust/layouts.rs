//! Random games in every layout of a table, whole and with one cell damaged.

use equicast::game::{Game, MatrixAs, ReadOptions};
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::cases;
use crate::workbooks::{ods, ods_rows, xlsx, xlsx_rows};

const DAMAGE: &[&str] = &["", "NA", "x", "?", "-", "#DIV/0!", "7", "7,5", "1O", "3..5", "7x,5", "nan"];
const NAMES: [[&str; 4]; 2] = [["Up", "Middle", "Down", "Out"], ["Left", "Centre", "Right", "Fold"]];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    Pairs(&'static str),
    OneMatrix,
    TwoBlocks,
    Profiles,
    ProfilesWithOnePayoff,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Medium {
    Delimited(char),
    Markdown,
    Xlsx,
    Ods,
    /// numpy's arrays, or Python's tuples.
    Printed,
}

#[derive(Clone, Copy, Debug)]
struct Layout {
    shape: Shape,
    medium: Medium,
    header: bool,
    row_labels: bool,
    corner: &'static str,
    title: bool,
}

/// A game's cells, and which of them hold payoffs.
#[derive(Default)]
struct Table {
    rows: Vec<Vec<String>>,
    data: Vec<Datum>,
}

#[derive(Clone, Copy)]
struct Datum {
    row: usize,
    column: usize,
    profile: usize,
}

impl Table {
    fn push(&mut self, mut labels: Vec<String>, cells: impl Iterator<Item = (usize, String)>) {
        for (profile, text) in cells {
            self.data.push(Datum { row: self.rows.len(), column: labels.len(), profile });
            labels.push(text);
        }
        self.rows.push(labels);
    }

    fn push_matrix(&mut self, layout: Layout, shape: &[usize], cell: impl Fn(usize) -> String) {
        if layout.header {
            let corner = layout.row_labels.then_some(layout.corner);
            self.rows.push(corner.iter().chain(&NAMES[1][..shape[1]]).map(|&name| name.into()).collect());
        }
        for (row, &name) in NAMES[0][..shape[0]].iter().enumerate() {
            let profiles = row * shape[1]..(row + 1) * shape[1];
            self.push(Vec::from_iter(layout.row_labels.then(|| name.into())), profiles.map(|at| (at, cell(at))));
        }
    }

    fn of(game: &Game, layout: Layout) -> Self {
        let (mut table, shape) = (Self::default(), game.shape());
        let payoff = |seat: usize, profile: usize| game.payoffs()[seat][profile].to_string();
        table.rows.extend(layout.title.then(|| vec!["Homework".into()]));
        match layout.shape {
            Shape::Pairs(form) => {
                table.push_matrix(layout, shape, |at| form.replace('a', &payoff(0, at)).replace('b', &payoff(1, at)));
            }
            Shape::OneMatrix => table.push_matrix(layout, shape, |at| payoff(0, at)),
            Shape::TwoBlocks => {
                table.push_matrix(layout, shape, |at| payoff(0, at));
                table.rows.push(Vec::new());
                table.push_matrix(layout, shape, |at| payoff(1, at));
            }
            Shape::Profiles | Shape::ProfilesWithOnePayoff => {
                let seats = if layout.shape == Shape::Profiles { 2 } else { 1 };
                let header = ["first", "second", "u", "v"][..2 + seats].iter().map(|&name| name.into());
                table.rows.extend(layout.header.then(|| header.collect()));
                for at in 0..game.profiles() {
                    let actions = vec![NAMES[0][at / shape[1]].into(), NAMES[1][at % shape[1]].into()];
                    table.push(actions, (0..seats).map(|seat| (at, payoff(seat, at))));
                }
            }
        }
        table
    }
}

impl Layout {
    fn is_by_profile(self) -> bool {
        matches!(self.shape, Shape::Profiles | Shape::ProfilesWithOnePayoff)
    }

    /// Without what the medium has no way to write.
    fn fitted(mut self) -> Self {
        if self.medium == Medium::Printed {
            (self.header, self.row_labels, self.title) = (false, false, false);
        }
        if matches!(self.shape, Shape::Pairs(_)) && self.medium == Medium::Printed {
            self.shape = Shape::Pairs("(a, b)");
        }
        self
    }

    /// A line for each row.
    fn write(self, rows: &[Vec<String>]) -> Vec<u8> {
        let line = |(index, row): (usize, &Vec<String>)| match self.medium {
            _ if row.len() < 2 => row.concat(),
            Medium::Delimited(mark) => {
                let needs_quotes = |cell: &String| cell.contains(mark) && !cell.starts_with(['(', '[']);
                let quote = |cell: &String| if needs_quotes(cell) { format!("\"{cell}\"") } else { cell.clone() };
                row.iter().map(quote).collect::<Vec<_>>().join(&mark.to_string())
            }
            Medium::Markdown => format!("| {} |", row.join(" | ")),
            _ if self.is_by_profile() => format!("('{}', '{}', {})", row[0], row[1], row[2..].join(", ")),
            _ => {
                let is_edge = |other: usize| rows.get(other).is_none_or(Vec::is_empty);
                let (open, close) = (is_edge(index.wrapping_sub(1)), is_edge(index + 1));
                format!("{}[{}]{}", if open { "[" } else { " " }, row.join(" "), if close { "]" } else { "" })
            }
        };
        match self.medium {
            Medium::Xlsx => xlsx(xlsx_rows(rows).as_bytes()),
            Medium::Ods => ods(ods_rows(rows).as_bytes()),
            _ => rows.iter().enumerate().map(|row| line(row) + "\n").collect::<String>().into_bytes(),
        }
    }

    fn read(self, rows: &[Vec<String>]) -> equicast::Result<Game> {
        let mut options = ReadOptions::default();
        options.matrix_as =
            [Shape::OneMatrix, Shape::ProfilesWithOnePayoff].contains(&self.shape).then_some(MatrixAs::ZeroSum);
        Game::from_bytes(&self.write(rows), "game.csv", &options)
    }
}

fn layouts() -> impl Strategy<Value = Layout> {
    let pairs = ["a,b", "a, b", "(a, b)", "[a,b]", "a b", "a*,b"].map(Shape::Pairs);
    let others = [Shape::OneMatrix, Shape::TwoBlocks, Shape::Profiles, Shape::ProfilesWithOnePayoff];
    let marks = [',', ';', '\t', '|', ' '].map(Medium::Delimited);
    let media = [&marks[..], &[Medium::Markdown, Medium::Xlsx, Medium::Ods, Medium::Printed]].concat();
    let shapes = select([&pairs[..], &others, &others].concat());
    (shapes, select(media), any::<[bool; 3]>(), select(&["", "Who"][..])).prop_map(
        |(shape, medium, [header, row_labels, title], corner)| {
            Layout { shape, medium, header, row_labels, corner, title }.fitted()
        },
    )
}

fn zero_sum_games() -> impl Strategy<Value = Game> {
    (2..5usize, 2..5usize).prop_flat_map(|(height, width)| {
        let payoff =
            prop_oneof![(-40..40).prop_map(f64::from), (-400..400).prop_map(|quarters| f64::from(quarters) / 4.0)];
        prop::collection::vec(payoff, height * width).prop_map(move |first| {
            let second = first.iter().map(|payoff| 0.0 - payoff).collect();
            Game::new(vec![height, width], vec![first, second]).unwrap()
        })
    })
}

proptest! {
    #![proptest_config(cases(std::env::var("FUZZ_CASES").map_or(30_000, |count| count.parse().unwrap())))]

    #[test]
    fn a_damaged_cell_changes_itself_alone_or_is_named(
        game in zero_sum_games(),
        layout in layouts(),
        target: Index,
        damage in select(DAMAGE),
    ) {
        let mut table = Table::of(&game, layout);
        let shown = |rows: &[Vec<String>]| format!("{layout:?}\n{}", rows.iter().map(|row| format!("{row:?}\n")).collect::<String>());
        let whole = layout.read(&table.rows).map_err(|error| TestCaseError::fail(format!("{}{error}", shown(&table.rows))))?;
        prop_assert_eq!((whole.shape(), whole.payoffs()), (game.shape(), game.payoffs()), "{}", shown(&table.rows));

        let cells: Vec<_> = table.rows.iter().enumerate().flat_map(|(row, cells)| (0..cells.len()).map(move |column| (row, column))).collect();
        let (row, column) = *target.get(&cells[usize::from(layout.title)..]);
        let profile = table.data.iter().find(|datum| (datum.row, datum.column) == (row, column)).map(|datum| datum.profile);
        // Without its first label a table is a sound one with an empty corner. That gets a warning, in tests/system.
        let is_first_label = profile.is_none() && column == 0 && table.rows[..row].last().is_none_or(|above| above.len() < 2);
        if is_first_label && damage.is_empty() {
            return Ok(());
        }
        table.rows[row][column] = damage.into();
        match layout.read(&table.rows) {
            Ok(read) => {
                let is_same = |at: usize| (0..2).all(|seat| read.payoffs()[seat][at] == game.payoffs()[seat][at]);
                let is_faithful = read.shape() == game.shape() && (0..game.profiles()).all(|at| Some(at) == profile || is_same(at));
                prop_assert!(is_faithful, "{}{:?}", shown(&table.rows), read);
            }
            Err(error) => {
                let in_workbook = matches!(layout.medium, Medium::Xlsx | Medium::Ods);
                let place = format!("line {}, column {}", row + 1, if in_workbook { format!("{} ", column + 1) } else { String::new() });
                prop_assert!(profile.is_none() || error.to_string().contains(&place), "{}{}", shown(&table.rows), error);
            }
        }
    }
}
