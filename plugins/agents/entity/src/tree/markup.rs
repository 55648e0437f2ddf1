//! Reads XML as loosely as tinyxml2, the parser of BehaviorTree.CPP, does. Trees rely on that: their
//! scripts hold a bare `<` or `&&`, which a parser that keeps to the standard must refuse.

use sosim_api::text::MAX_XML_DEPTH;
use std::collections::HashSet;

/// How many elements and attributes a file may have.
const MAX_ELEMENTS: usize = 200_000;
const MAX_ATTRIBUTES: usize = 2_000_000;

const ENTITIES: [(&str, char); 5] = [("lt", '<'), ("gt", '>'), ("amp", '&'), ("quot", '"'), ("apos", '\'')];

#[derive(Clone)]
pub struct Attribute {
    pub name: String,
    pub value: String,
    pub line: usize,
    /// Whether the line breaks in its value are those of the file, and not written as `&#10;`.
    breaks_are_real: bool,
}

impl Attribute {
    /// The line of the file that holds this byte of the value.
    pub fn line_of(&self, offset: usize) -> usize {
        let before = self.value.get(..offset).filter(|_| self.breaks_are_real);
        self.line + before.unwrap_or_default().matches('\n').count()
    }
}

#[derive(Default)]
pub struct Tag {
    pub name: String,
    pub line: usize,
    pub attributes: Vec<Attribute>,
    pub children: Vec<Tag>,
    /// The first text that stands directly in it, with its line.
    pub text: Option<(usize, String)>,
}

impl Tag {
    /// Whether it has this name, in any letter case.
    pub fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    /// The attribute with this name, or else with this name in another letter case.
    pub fn attribute(&self, name: &str) -> Option<&Attribute> {
        let exact = self.attributes.iter().find(|it| it.name == name);
        exact.or_else(|| self.attributes.iter().find(|it| it.name.eq_ignore_ascii_case(name)))
    }

    pub fn value(&self, name: &str) -> Option<&str> {
        self.attribute(name).map(|it| it.value.as_str())
    }
}

/// A line and a cause.
type Fault = (usize, String);

/// Reads a whole file, as a tag with no name that holds all that is in it.
pub fn read(text: &str) -> Result<Tag, Fault> {
    let mut reader = Reader { rest: text, line: 1, elements: 0, attributes: 0 };
    let mut document = Tag::default();
    reader.content(&mut document, 0)?;
    Ok(document)
}

struct Reader<'a> {
    rest: &'a str,
    line: usize,
    elements: usize,
    attributes: usize,
}

fn not_xml(line: usize, cause: String) -> Fault {
    (line, format!("this is not XML: {cause}"))
}

impl<'a> Reader<'a> {
    fn pass(&mut self, length: usize) -> &'a str {
        let (passed, rest) = self.rest.split_at(length);
        self.line += passed.matches('\n').count();
        self.rest = rest;
        passed
    }

    fn pass_while(&mut self, test: fn(char) -> bool) -> &'a str {
        self.pass(self.rest.find(|letter| !test(letter)).unwrap_or(self.rest.len()))
    }

    /// Passes white space, and then `sign` if that comes next.
    fn take(&mut self, sign: &str) -> bool {
        self.pass_while(char::is_whitespace);
        self.rest.strip_prefix(sign).map(|rest| self.rest = rest).is_some()
    }

    /// What lies between an `open` that has just been passed and its `close`.
    fn up_to(&mut self, open: &str, close: &str) -> Result<&'a str, Fault> {
        let unclosed = || not_xml(self.line, format!("this {open} is never closed by {close}"));
        let length = self.rest.find(close).ok_or_else(unclosed)?;
        Ok(&self.pass(length + close.len())[..length])
    }

    fn unexpected(&self, wanted: &str) -> Fault {
        match self.rest.chars().next() {
            Some(quote @ ('“' | '”' | '„' | '‘' | '’')) => {
                (self.line, format!("the typographic quote {quote} must be a plain \""))
            }
            Some(other) => not_xml(self.line, format!("it has {other} where {wanted} must come")),
            None => not_xml(self.line, format!("the file ends where {wanted} must come")),
        }
    }

    fn name(&mut self, wanted: &str) -> Result<&'a str, Fault> {
        self.pass_while(char::is_whitespace);
        match self.pass_while(|letter| letter.is_alphanumeric() || "_:.-".contains(letter)) {
            "" => Err(self.unexpected(wanted)),
            name => Ok(name),
        }
    }

    /// Reads what a tag holds, and its end tag.
    fn content(&mut self, tag: &mut Tag, depth: usize) -> Result<(), Fault> {
        loop {
            if self.take("<!--") {
                self.up_to("<!--", "-->")?;
            } else if self.take("<?") {
                self.up_to("<?", "?>")?;
            } else if self.take("<![CDATA[") {
                let (line, text) = (self.line, self.up_to("<![CDATA[", "]]>")?);
                note_text(tag, line, text);
            } else if self.take("<!") {
                self.declaration()?;
            } else if self.take("</") {
                return self.end(tag, depth);
            } else if self.take("<") {
                tag.children.push(self.element(depth + 1)?);
            } else if !self.rest.is_empty() {
                note_text(tag, self.line, self.pass_while(|letter| letter != '<'));
            } else if depth == 0 {
                return Ok(());
            } else {
                return Err(not_xml(tag.line, format!("this <{}> is never closed", tag.name)));
            }
        }
    }

    fn declaration(&mut self) -> Result<(), Fault> {
        let (line, declaration) = (self.line, self.up_to("<!", ">")?);
        if declaration.starts_with("ENTITY") || declaration.contains("<!ENTITY") {
            return Err((line, "entities cannot be declared, since they would not be expanded".into()));
        }
        Ok(())
    }

    fn end(&mut self, tag: &mut Tag, depth: usize) -> Result<(), Fault> {
        let (line, name) = (self.line, self.name("the name of a tag")?);
        if depth == 0 {
            // An end tag too many ends the file, as it does for tinyxml2.
            note_text(tag, line, &format!("</{name}{:.40}", self.rest));
            Ok(())
        } else if name != tag.name {
            let cause = format!("</{name}> cannot close the <{}> of line {}", tag.name, tag.line);
            Err(not_xml(line, cause))
        } else if self.take(">") {
            Ok(())
        } else {
            Err(self.unexpected(">"))
        }
    }

    fn element(&mut self, depth: usize) -> Result<Tag, Fault> {
        self.elements += 1;
        if depth > MAX_XML_DEPTH {
            return Err((self.line, format!("this is nested deeper than the limit of {MAX_XML_DEPTH}")));
        } else if self.elements > MAX_ELEMENTS {
            return Err((self.line, format!("the file has more than the limit of {MAX_ELEMENTS} elements")));
        }
        let mut tag = Tag { line: self.line, name: self.name("the name of a tag")?.into(), ..Tag::default() };
        let mut names = HashSet::new();
        while !self.take("/>") {
            if self.take(">") {
                self.content(&mut tag, depth)?;
                break;
            }
            let name = self.name("an attribute, > or />")?;
            if !names.insert(name) {
                return Err(not_xml(self.line, format!("<{}> has the attribute {name} twice", tag.name)));
            }
            tag.attributes.push(self.attribute(name)?);
        }
        Ok(tag)
    }

    fn attribute(&mut self, name: &str) -> Result<Attribute, Fault> {
        self.attributes += 1;
        if self.attributes > MAX_ATTRIBUTES {
            return Err((
                self.line,
                format!("the file has more than the limit of {MAX_ATTRIBUTES} attributes"),
            ));
        } else if !self.take("=") {
            return Err(self.unexpected(&format!("the = after {name}")));
        }
        let Some(quote) = ["\"", "'"].into_iter().find(|quote| self.take(quote)) else {
            return Err(self.unexpected(&format!("the quoted value of {name}")));
        };
        let (line, value) = (self.line, unescape(self.up_to(quote, quote)?));
        let breaks_are_real = value.matches('\n').count() == self.line - line;
        Ok(Attribute { name: name.into(), value, line, breaks_are_real })
    }
}

fn note_text(tag: &mut Tag, line: usize, text: &str) {
    if let Some(first) = text.trim().lines().next() {
        tag.text.get_or_insert_with(|| (line, format!("{first:.40}")));
    }
}

/// The character that a reference such as `&amp;` or `&#x26;` stands for, given without its ends.
fn character(reference: &str) -> Option<char> {
    let code = match reference.strip_prefix('#') {
        None => return ENTITIES.iter().find(|it| it.0 == reference).map(|it| it.1),
        Some(hex) if hex.starts_with('x') => u32::from_str_radix(&hex[1..], 16),
        Some(decimal) => decimal.parse(),
    };
    char::from_u32(code.ok()?)
}

/// Replaces the references in a value. Any other `&` stays as it is.
fn unescape(value: &str) -> String {
    let mut pieces = value.split('&');
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let known = piece.split_once(';').and_then(|(reference, rest)| Some((character(reference)?, rest)));
        let (first, rest) = known.unwrap_or(('&', piece));
        plain.push(first);
        plain.push_str(rest);
    }
    plain
}
