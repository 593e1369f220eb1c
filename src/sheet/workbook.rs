//! .xlsx and .ods. A sheet becomes text with a line for each row, and is then read as any other table.

use std::fmt::Display;
use std::io::{Cursor, Read};

use calamine::{Data, Ods, Reader, SheetType, Xlsx};
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::labels::{key, listed};
use crate::base::error::{Error, Result, ensure, error};
use crate::base::text::{CELL_END, decode, exact, printable, quoted};

pub(crate) const MAGIC: &[u8] = b"PK\x03\x04";
const OLD_MAGIC: &[u8] = b"\xd0\xcf\x11\xe0";
/// Of the archive's parts together, and of its cells' text.
const MAX_UNPACKED_BYTES: u64 = 64 << 20;
/// The rows times the columns that are in use, over all sheets.
const MAX_CELLS: u64 = 4_000_000;
const MAX_PARTS: usize = 1000;

fn damaged(cause: impl Display) -> Error {
    error!(Invalid, "cannot read this as an .xlsx or .ods workbook: {}", quoted(&cause.to_string()))
}

fn check_bytes(bytes: u64) -> Result<()> {
    ensure!(
        bytes <= MAX_UNPACKED_BYTES,
        Limit,
        "the workbook unpacks to over {} MiB, the limit",
        MAX_UNPACKED_BYTES >> 20
    );
    Ok(())
}

fn check_cells(cells: u64) -> Result<()> {
    ensure!(cells <= MAX_CELLS, Limit, "the workbook's rows times its columns come to over {MAX_CELLS}, the limit");
    Ok(())
}

struct Sheet {
    name: String,
    text: String,
}

/// Writes cells, which come by row and then column, as text.
#[derive(Default)]
struct Writer {
    text: String,
    row: u32,
    column: u32,
    width: u32,
    /// Of the sheets before this one.
    earlier_cells: u64,
    earlier_bytes: u64,
}

impl Writer {
    fn put(&mut self, (row, column): (u32, u32), data: &Data) -> Result<()> {
        let content = match data {
            Data::Empty => return Ok(()),
            Data::Float(number) => exact(*number),
            // A spreadsheet turns a typed 1/2 into a date, whose serial number must not pass for a payoff.
            Data::DateTime(date) => format!("date {}", date.as_f64()),
            other => printable(&other.to_string()),
        };
        ensure!((row, column) >= (self.row, self.column), Invalid, "the workbook's cells are out of order");
        self.width = self.width.max(column.saturating_add(1));
        check_cells(self.earlier_cells + (u64::from(row) + 1) * u64::from(self.width))?;
        if row > self.row {
            self.text.extend(std::iter::repeat_n('\n', (row - self.row) as usize));
            self.column = 0;
        }
        self.text.extend(std::iter::repeat_n(CELL_END, (column - self.column) as usize));
        self.text.push_str(&content);
        self.text.push(CELL_END);
        self.row = row;
        self.column = column + 1;
        check_bytes(self.earlier_bytes + self.text.len() as u64)
    }

    fn finish(&mut self, name: String) -> Sheet {
        let earlier_cells = self.earlier_cells + u64::from(self.row + 1) * u64::from(self.width);
        let earlier_bytes = self.earlier_bytes + self.text.len() as u64;
        let done = std::mem::replace(self, Self { earlier_cells, earlier_bytes, ..Self::default() });
        Sheet { name, text: done.text }
    }
}

/// A text file decoded, or one sheet of a workbook as text.
pub(crate) fn text_of(
    bytes: &[u8],
    encoding: Option<&str>,
    sheet: Option<&str>,
    notices: &mut Vec<String>,
) -> Result<String> {
    ensure!(!bytes.starts_with(OLD_MAGIC), Invalid, "this is an .xls or a locked workbook; save it as .xlsx");
    if bytes.starts_with(MAGIC) { read(bytes, sheet) } else { decode(bytes, encoding, notices) }
}

/// The text of the sheet that is `wanted`, or else of the only one that holds anything.
fn read(bytes: &[u8], wanted: Option<&str>) -> Result<String> {
    let mut sheets = match unpack(bytes)? {
        Some(content) => check_repeats(&content).and_then(|()| read_ods(bytes))?,
        None => read_xlsx(bytes)?,
    };
    sheets.retain(|sheet| !sheet.text.is_empty());
    let names: Vec<_> = sheets.iter().map(|sheet| sheet.name.clone()).collect();
    ensure!(!names.is_empty(), Invalid, "the workbook is empty");
    let Some(wanted) = wanted else {
        ensure!(names.len() == 1, Invalid, "the workbook has the sheets {}; choose one with --sheet", listed(&names));
        return Ok(sheets.remove(0).text);
    };
    let found = sheets.into_iter().find(|sheet| key(&sheet.name) == key(wanted)).map(|sheet| sheet.text);
    found.ok_or_else(|| error!(Invalid, "there is no sheet {}; the workbook has {}", quoted(wanted), listed(&names)))
}

/// Holds the archive to its limits by unpacking it, since it may lie about its size. Gives an .ods file's content.
fn unpack(bytes: &[u8]) -> Result<Option<Vec<u8>>> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    ensure!(archive.len() <= MAX_PARTS, Limit, "the workbook has over {MAX_PARTS} parts, the limit");
    let (mut total, content_index, mut content) = (0, archive.index_for_name("content.xml"), None);
    for index in 0..archive.len() {
        let (part, mut unpacked) = (archive.by_index(index).map_err(damaged)?, Vec::new());
        total += part.take(MAX_UNPACKED_BYTES + 1 - total).read_to_end(&mut unpacked).map_err(damaged)? as u64;
        check_bytes(total)?;
        if content_index == Some(index) {
            content = Some(unpacked);
        }
    }
    Ok(content)
}

fn read_xlsx(bytes: &[u8]) -> Result<Vec<Sheet>> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let (mut writer, mut sheets) = (Writer::default(), Vec::new());
    let listed = workbook.sheets_metadata().to_vec();
    ensure!(listed.len() <= MAX_PARTS, Limit, "the workbook has over {MAX_PARTS} sheets, the limit");
    for sheet in listed.into_iter().filter(|sheet| sheet.typ == SheetType::WorkSheet) {
        let mut cells = workbook.worksheet_cells_reader(&sheet.name).map_err(damaged)?;
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            writer.put(cell.get_position(), &cell.get_value().clone().into())?;
        }
        sheets.push(writer.finish(sheet.name));
    }
    Ok(sheets)
}

fn read_ods(bytes: &[u8]) -> Result<Vec<Sheet>> {
    let mut workbook = Ods::new(Cursor::new(bytes)).map_err(damaged)?;
    let (mut writer, mut sheets) = (Writer::default(), Vec::new());
    for name in workbook.sheet_names() {
        let range = workbook.worksheet_range(&name).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, data) in range.used_cells() {
            writer.put((top + row as u32, left + column as u32), data)?;
        }
        sheets.push(writer.finish(name));
    }
    Ok(sheets)
}

/// An .ods file may say that a row or a cell repeats, and the library writes every copy out. So they are counted first.
fn check_repeats(content: &[u8]) -> Result<()> {
    let count = |tag: &BytesStart, name: &str| {
        let value = tag.try_get_attribute(name).ok().flatten();
        value.and_then(|count| count.value.parse::<u32>().ok()).map_or(1, u64::from)
    };
    let mut reader = quick_xml::Reader::from_reader(content);
    let [mut rows, mut columns, mut row_copies, mut copies, mut width, mut cells, mut earlier, mut bytes] = [0_u64; 8];
    loop {
        let before = reader.buffer_position();
        let mut spaces = 0;
        match reader.read_event().map_err(damaged)? {
            Event::Eof => return Ok(()),
            Event::Start(tag) | Event::Empty(tag) => match tag.name().as_ref() {
                "table:table" => {
                    earlier += std::mem::take(&mut cells);
                    [rows, width, copies] = [0; 3];
                }
                "table:table-row" => {
                    row_copies = count(&tag, "table:number-rows-repeated");
                    rows += row_copies;
                    [columns, copies] = [0; 2];
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    let repeats = count(&tag, "table:number-columns-repeated");
                    let holds_something = tag.contains("office:") || tag.contains("table:formula");
                    columns += repeats;
                    copies = if holds_something { repeats * row_copies } else { 0 };
                    if holds_something {
                        width = width.max(columns);
                        cells = rows.saturating_mul(width);
                        check_cells(earlier.saturating_add(cells))?;
                    }
                }
                "text:s" => spaces = count(&tag, "text:c"),
                _ => (),
            },
            Event::End(tag) if tag.name().as_ref() == "table:table-row" => copies = 0,
            _ => (),
        }
        bytes += (reader.buffer_position() - before + spaces) * copies.max(1);
        // A copy's markup is counted with its text, so there is room to spare.
        check_bytes(bytes / 4)?;
    }
}
