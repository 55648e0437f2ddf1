//! Vets the quotes of a CSV text, since the parser lets an open one swallow the rows below it.

use std::borrow::Cow;

/// The place in `cell`, which starts with a quote, just after the quote that closes it.
fn end_of_quoted(cell: &str) -> Option<usize> {
    let mut end = 1;
    loop {
        end += cell[end..].find('"')? + 1;
        if !cell[end..].starts_with('"') {
            return Some(end);
        }
        end += 1;
    }
}

/// Gives the text without the spaces that people type before a quoted cell, and the line of the
/// first quote that is left open, if one is.
pub fn tidy(text: &str, separator: char) -> (Cow<'_, str>, Option<usize>) {
    let (mut tidied, mut copied) = (String::new(), 0);
    let (mut searched, mut open) = (0, None);
    while let Some(start) = text[searched..].find('"').map(|offset| searched + offset) {
        let before = text[..start].trim_end_matches(' ');
        if !before.is_empty() && !before.ends_with([separator, '\n']) {
            searched = start + 1;
            continue;
        }
        // A quote that was left open seems to be closed by the one that opens a later cell.
        let is_sound = |&end: &usize| {
            let after = text[end..].trim_start_matches(' ');
            let ends_cell = after.is_empty() || after.starts_with([separator, '\n', '\t']);
            ends_cell || !text[start..end].contains([separator, '\n'])
        };
        let Some(end) = end_of_quoted(&text[start..]).map(|length| start + length).filter(is_sound) else {
            open = Some(1 + text[..start].matches('\n').count());
            break;
        };
        if before.len() < start {
            tidied += &text[copied..before.len()];
            copied = start;
        }
        searched = end;
    }
    (if copied == 0 { text.into() } else { (tidied + &text[copied..]).into() }, open)
}
