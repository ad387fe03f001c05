//! A sheet's XML, packed into a workbook that has formats for codes, dates and durations.
#![no_main]

use std::io::{Cursor, Write};

use whyshell_fuzz::scratch_file;
use zip::write::SimpleFileOptions;

const RULES: &str = "FACT $Thing weighed $Number on $Date UNIQUE $Number @";
const PARTS: [(&str, &str); 4] = [
    (
        "_rels/.rels",
        r#"<Relationships><Relationship Id="r1" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument" Target="xl/workbook.xml"/></Relationships>"#,
    ),
    (
        "xl/workbook.xml",
        r#"<workbook xmlns:r="r"><sheets><sheet name="s" sheetId="1" r:id="r1"/></sheets><calcPr fullCalcOnLoad="1"/></workbook>"#,
    ),
    (
        "xl/_rels/workbook.xml.rels",
        r#"<Relationships><Relationship Id="r1" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet" Target="worksheets/sheet1.xml"/></Relationships>"#,
    ),
    (
        "xl/styles.xml",
        r#"<styleSheet><numFmts><numFmt numFmtId="164" formatCode="00000"/></numFmts><cellXfs><xf numFmtId="0"/><xf numFmtId="164"/><xf numFmtId="14"/><xf numFmtId="46"/></cellXfs></styleSheet>"#,
    ),
];

libfuzzer_sys::fuzz_target!(|sheet: &[u8]| {
    let mut book = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    let parts = PARTS.map(|(name, text)| (name, text.as_bytes()));
    for (name, bytes) in parts.into_iter().chain([("xl/worksheets/sheet1.xml", sheet)]) {
        book.start_file(name, stored).unwrap();
        book.write_all(bytes).unwrap();
    }
    let path = scratch_file("t.xlsx", book.finish().unwrap().get_ref());
    let options = if sheet.len().is_multiple_of(2) { "CODES SHOWN MERGED FILLED" } else { "" };
    let facts = format!("TABLE {path:?} {options}\n{{a}} weighed {{b}} on {{c}}\nEND");
    whyshell_fuzz::exercise(whyshell::Knowledge::from_text(RULES, &facts));
});
