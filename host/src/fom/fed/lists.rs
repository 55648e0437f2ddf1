//! The syntax of a `.fed` file.

use crate::fom::MAX_DEPTH;

/// A list in brackets, with its words apart from the lists within it.
#[derive(Default)]
pub struct List<'a> {
    pub line: usize,
    pub words: Vec<&'a str>,
    pub lists: Vec<List<'a>>,
}

/// A line and what is wrong there.
pub type Fault = (usize, String);

impl<'a> List<'a> {
    pub fn word(&self, place: usize) -> &'a str {
        self.words.get(place).copied().unwrap_or_default()
    }

    pub fn is(&self, head: &str) -> bool {
        self.word(0).eq_ignore_ascii_case(head)
    }

    /// The lists within this one that start with a word.
    pub fn all(&self, head: &str) -> impl Iterator<Item = &List<'a>> {
        self.lists.iter().filter(move |list| list.is(head))
    }

    /// Refuses a list within this one that starts with any other word than `heads`, or than
    /// `rare` ones, which the error does not offer.
    pub fn holds_only(&self, heads: &[&str], rare: &[&str]) -> Result<(), Fault> {
        let Some(list) = self.lists.iter().find(|list| !heads.iter().chain(rare).any(|head| list.is(head)))
        else {
            return Ok(());
        };
        let expected = if heads.is_empty() { ")".into() } else { heads.join(" or ") };
        Err((list.line, format!("expected {expected} here, and found \"{}\"", list.word(0))))
    }
}

/// Gives a list that holds the whole file.
pub fn parse(text: &str) -> Result<List<'_>, Fault> {
    let (mut current, mut open) = (List::default(), Vec::new());
    for (line, mut rest) in (1..).zip(text.lines()) {
        while let Some(first) = rest.chars().next().filter(|&first| first != ';') {
            let mut length = first.len_utf8();
            match first {
                '(' if open.len() > MAX_DEPTH + 4 => {
                    return Err((line, format!("classes are nested deeper than the limit of {MAX_DEPTH}")));
                }
                '(' => open.push(std::mem::replace(&mut current, List { line, ..List::default() })),
                ')' => {
                    let outer = open.pop().ok_or_else(|| (line, "this ) closes nothing".into()))?;
                    let closed = std::mem::replace(&mut current, outer);
                    current.lists.push(closed);
                }
                '"' => {
                    let (word, _) =
                        rest[1..].split_once('"').ok_or_else(|| (line, "this \" is never closed".into()))?;
                    current.words.push(word);
                    length = word.len() + 2;
                }
                _ if first.is_whitespace() => {}
                _ => {
                    length =
                        rest.find(|it: char| it.is_whitespace() || "();".contains(it)).unwrap_or(rest.len());
                    current.words.push(&rest[..length]);
                }
            }
            rest = &rest[length..];
        }
    }
    if open.is_empty() { Ok(current) } else { Err((current.line, "this ( is never closed".into())) }
}
