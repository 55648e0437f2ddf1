//! Users' text: reading it as they really save it, matching names as they type them, and keeping
//! it text in a spreadsheet.

use crate::{Error, Result};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use std::{borrow::Cow, fs::File, io::Read, path::Path};

/// The size of the largest text file that is read, in bytes.
pub const MAX_FILE_BYTES: u64 = 64 << 20;

/// Reads the bytes of a file, refusing one larger than [`MAX_FILE_BYTES`].
///
/// All runs of a sweep get the same bytes, even if the file is edited meanwhile. That holds for
/// every function here that reads a file.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    crate::abi::read_once(path, read_now)
}

fn read_now(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| format!("{}: cannot read it: {error}", path.display()))?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        let limit = MAX_FILE_BYTES >> 20;
        return Err(format!("{}: it is larger than the limit of {limit} MiB", path.display()).into());
    }
    Ok(bytes)
}

/// Reads a text file; see [`decode`]. Errors name the file.
pub fn read(path: &Path) -> Result<String> {
    decode(&read_bytes(path)?, None).map_err(|error| Error::new(format!("{}:{error}", path.display())))
}

/// Decodes text and turns every line ending into `\n`.
///
/// The encoding is the first of: a byte-order mark, UTF-16 told by its zero bytes, the label
/// `encoding` (such as `windows-1252`), an XML declaration, UTF-8. Nothing else is guessed. An
/// error starts with the number of the line at fault.
pub fn decode(bytes: &[u8], encoding: Option<&str>) -> Result<String> {
    let (encoding, mark) = match (Encoding::for_bom(bytes), bytes) {
        (Some(marked), _) => marked,
        (None, [1..=255, 0, ..]) => (UTF_16LE, 0),
        (None, [0, 1..=255, ..]) => (UTF_16BE, 0),
        (None, _) => match encoding.or_else(|| declared_in_xml(bytes)) {
            None => (UTF_8, 0),
            Some(label) => match Encoding::for_label_no_replacement(label.as_bytes()) {
                // The bytes are not UTF-16, whatever a declaration left over from it says.
                Some(named) => (named.output_encoding(), 0),
                None => return Err(format!("1: the encoding \"{label}\" is unknown").into()),
            },
        },
    };
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    if damaged {
        let line = 1 + text.lines().take_while(|line| !line.contains('\u{fffd}')).count();
        let name = encoding.name();
        return Err(format!("{line}: this line is not valid {name}; save the file as UTF-8").into());
    }
    Ok(text)
}

fn declared_in_xml(bytes: &[u8]) -> Option<&str> {
    let rest = bytes.trim_ascii_start().strip_prefix(b"<?xml")?;
    let declaration = str::from_utf8(rest.split(|&byte| byte == b'>').next()?).ok()?;
    declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)
}

/// How deeply the elements of an XML file may nest.
pub const MAX_XML_DEPTH: usize = 200;

/// Reads an XML file, and refuses before any parser sees it what would exhaust one (declared
/// entities, nesting past [`MAX_XML_DEPTH`]) or puzzle its user (typographic quotes in a tag).
/// Errors name the file and the line.
pub fn read_xml(path: &Path) -> Result<String> {
    let text = read(path)?;
    match vet_xml(&text) {
        Ok(()) => Ok(text),
        Err((offset, cause)) => {
            Err(format!("{}:{}: {cause}", path.display(), 1 + text[..offset].matches('\n').count()).into())
        }
    }
}

fn vet_xml(text: &str) -> Result<(), (usize, String)> {
    let (mut at, mut depth) = (0, 0usize);
    while let Some(start) = text[at..].find('<').map(|offset| at + offset) {
        let tag = &text[start..];
        if let Some((open, close)) =
            [("<!--", "-->"), ("<![CDATA[", "]]>")].into_iter().find(|it| tag.starts_with(it.0))
        {
            let length = tag[open.len()..]
                .find(close)
                .ok_or_else(|| (start, format!("this {open} is never closed by {close}")))?;
            at = start + open.len() + length;
            continue;
        }
        if tag.starts_with("<!ENTITY") {
            return Err((start, "entities cannot be declared, since they can expand without limit".into()));
        }
        let (mut quote, mut end) = (None, text.len());
        for (offset, letter) in tag.char_indices().skip(1) {
            match (quote, letter) {
                (None, '"' | '\'') => quote = Some(letter),
                (None, '“' | '”' | '„' | '‘' | '’') => {
                    return Err((
                        start + offset,
                        format!("the typographic quote {letter} must be a plain \""),
                    ));
                }
                (None, '>' | '<') => {
                    end = start + offset;
                    break;
                }
                _ if quote == Some(letter) => quote = None,
                _ => {}
            }
        }
        if tag.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if !tag[1..].starts_with(['!', '?']) && !text[..end].ends_with('/') {
            depth += 1;
        }
        if depth > MAX_XML_DEPTH {
            return Err((start, format!("this is nested deeper than the limit of {MAX_XML_DEPTH}")));
        }
        at = end;
    }
    Ok(())
}

/// Finds a name among the valid ones: exactly, or else in another letter case.
pub fn find<'a>(name: &str, valid: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let mut folded = None;
    for candidate in valid {
        if candidate == name {
            return Some(candidate);
        }
        let same = || lower(candidate).eq(lower(name.trim()));
        folded = folded.or_else(|| same().then_some(candidate));
    }
    folded
}

fn lower(text: &str) -> impl Iterator<Item = char> {
    text.chars().flat_map(char::to_lowercase)
}

/// The end of an error about an unknown name: `; did you mean "gain"?`, or the valid names if
/// none is close.
pub fn suggest<'a>(name: &str, valid: impl IntoIterator<Item = &'a str>) -> String {
    const SHOWN: usize = 12;
    let name: String = lower(name).take(100).collect();
    let score = |candidate: &str| strsim::normalized_damerau_levenshtein(&name, &candidate.to_lowercase());
    let mut ranked: Vec<_> = valid.into_iter().map(|candidate| (score(candidate), candidate)).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    match ranked.first() {
        None => "; there are none".into(),
        Some((score, best)) if *score >= 0.5 => format!("; did you mean \"{best}\"?"),
        Some(_) => {
            let names: Vec<_> = ranked.iter().take(SHOWN).map(|(_, name)| *name).collect();
            let more = if ranked.len() > SHOWN { ", ..." } else { "" };
            format!("; choose from {}{more}", names.join(", "))
        }
    }
}

/// Text for a CSV field. What a spreadsheet would take for a formula gets a leading apostrophe.
pub fn csv_text(text: &str) -> Cow<'_, str> {
    let risky = text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if risky { format!("'{text}").into() } else { text.into() }
}

/// A number for a CSV field, in the fewest digits that read back exactly. NaN is the empty field.
pub fn csv_number(number: f64) -> String {
    match number.abs() {
        size if size.is_nan() => String::new(),
        0.0 => "0".into(),
        1e-7..1e17 => number.to_string(),
        _ => format!("{number:e}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_saving_reads_alike() {
        let wide = |to: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(to).collect();
        let files: [Vec<u8>; 6] = [
            "é\r\nb".into(),
            "\u{feff}é\rb".into(),
            wide(u16::to_le_bytes, "\u{feff}é\r\nb"),
            wide(u16::to_be_bytes, "\u{feff}é\nb"),
            wide(u16::to_le_bytes, "é\nb"),
            wide(u16::to_be_bytes, "é\nb"),
        ];
        for bytes in files {
            assert_eq!(decode(&bytes, None).unwrap(), "é\nb");
        }
    }

    #[test]
    fn a_legacy_encoding_is_read_only_when_named() {
        let error = decode(b"a\n\xe9", None).unwrap_err();
        assert!(error.message.starts_with("2: this line is not valid UTF-8"), "{error}");
        assert_eq!(decode(b"\xe9", Some("windows-1252")).unwrap(), "é");
        assert!(decode(b"<?xml version='1.0' encoding='latin1'?>\xe9", None).unwrap().ends_with('é'));
    }

    #[test]
    fn xml_that_would_exhaust_a_parser_is_refused() {
        let cause = |xml: &str| vet_xml(xml).unwrap_err().1;
        assert_eq!(
            vet_xml(&format!("<?xml?><a x='“>'><!-- <b “ -->{}“</a>", "<b/><c></c>".repeat(999))),
            Ok(())
        );
        assert!(cause(&"<a x='/>'>".repeat(201)).contains("limit of 200"));
        assert!(cause("<!DOCTYPE a [<!ENTITY b 'c'>]><a/>").contains("entities"));
        assert!(cause("<a x=“1”/>").contains("typographic quote “"));
        assert!(cause("<a><![CDATA[ b ]></a>").contains("never closed"));
    }

    #[test]
    fn names_are_found_and_suggested() {
        assert_eq!(find("GAIN", ["gain", "GAIN"]), Some("GAIN"));
        assert_eq!(find("Gain", ["energy", "gain"]), Some("gain"));
        assert_eq!(suggest("gian", ["energy", "gain"]), "; did you mean \"gain\"?");
        assert_eq!(suggest("zzz", ["a", "b"]), "; choose from a, b");
    }
}
