//! The smallest workbooks that spreadsheets' readers take, and their limits. tests/system has real ones.

use std::io::{Cursor, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::formats::read;

fn archive(parts: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        let method =
            if content.len() > 1 << 20 { zip::CompressionMethod::Deflated } else { zip::CompressionMethod::Stored };
        archive.start_file(*name, SimpleFileOptions::default().compression_method(method)).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// A workbook around the XML of its one sheet's rows.
pub fn xlsx(rows: &[u8]) -> Vec<u8> {
    let relation = |kind: &str, target: &str| {
        format!(
            "<Relationships><Relationship Id=\"rId1\" Target=\"{target}\" \
             Type=\"http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}\"/></Relationships>"
        )
    };
    archive(&[
        ("_rels/.rels", relation("officeDocument", "xl/workbook.xml").as_bytes()),
        ("xl/workbook.xml", br#"<workbook><sheets><sheet name="S" sheetId="1" r:id="rId1"/></sheets></workbook>"#),
        ("xl/_rels/workbook.xml.rels", relation("worksheet", "worksheets/sheet1.xml").as_bytes()),
        ("xl/worksheets/sheet1.xml", &[b"<worksheet><sheetData>", rows, b"</sheetData></worksheet>"].concat()),
    ])
}

pub fn ods(rows: &[u8]) -> Vec<u8> {
    let content =
        [br#"<office:spreadsheet><table:table table:name="S">"#, rows, b"</table:table></office:spreadsheet>"];
    archive(&[
        ("mimetype", b"application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", b"<manifest:manifest></manifest:manifest>"),
        ("content.xml", &content.concat()),
    ])
}

pub fn xlsx_rows(table: &[Vec<String>]) -> String {
    let row = |(number, cells): (usize, &Vec<String>)| {
        let cell = |(letter, text): (char, &String)| {
            format!(r#"<c r="{letter}{number}" t="inlineStr"><is><t>{text}</t></is></c>"#)
        };
        format!("<row r=\"{number}\">{}</row>", ('A'..).zip(cells).map(cell).collect::<String>())
    };
    (1..).zip(table).map(row).collect()
}

fn ods_cell(text: &str, more: &str) -> String {
    format!(r#"<table:table-cell office:value-type="string"{more}><text:p>{text}</text:p></table:table-cell>"#)
}

pub fn ods_rows(table: &[Vec<String>]) -> String {
    let row = |cells: &Vec<String>| cells.iter().map(|text| ods_cell(text, "")).collect::<String>();
    table.iter().map(|cells| format!("<table:table-row>{}</table:table-row>", row(cells))).collect()
}

#[test]
fn a_workbook_past_its_limits_is_refused() {
    let repeated = |text: &str, rows: u32, columns: u32| {
        let cell = ods_cell(text, &format!(r#" table:number-columns-repeated="{columns}""#));
        ods(format!(r#"<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row>"#).as_bytes())
    };
    assert_eq!(read("", repeated("1,2", 3, 2)).unwrap().shape(), [3, 2]);
    for (workbook, cause) in [
        (xlsx(&vec![b' '; 65 << 20]), "unpacks to over 64 MiB"),
        (xlsx(br#"<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>"#), "over 4000000"),
        (repeated("1,2", 1_000_000, 16_000), "over 4000000"),
        (repeated(&"x".repeat(100_000), 1000, 1000), "unpacks to over 64 MiB"),
        (archive(&[("notes.txt", b"1,2")]), "cannot read this as an .xlsx or .ods"),
    ] {
        let error = read("", workbook).unwrap_err().to_string();
        assert!(error.contains(cause), "{cause}: {error}");
    }
}
