//! A page that loads nothing and runs nothing. It is also well-formed XML.

use crate::analysis::Block;
use crate::chart::Figure;
use crate::results::Cell;
use crate::words::rounded;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;

/// Refuses every script and every fetch, whatever the page holds.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

/// A page being written. All text goes in through [`Page::element`], which escapes it.
pub struct Page(String);

impl Page {
    pub fn new(title: &str) -> Page {
        let mut page = Page(format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\"/>\n\
             <meta name=\"viewport\" content=\"width=device-width\"/>\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\"/>\n<style>\n{}</style>\n",
            include_str!("style.css")
        ));
        page.element("title", title);
        page.0 += "</head>\n<body>\n";
        page.element("h1", title);
        page
    }

    /// Adds text in a tag, which may have attributes.
    pub fn element(&mut self, tag: &'static str, text: &str) {
        let unprintable = |it: char| (it.is_control() && it != '\n') || matches!(it, '\u{fffe}' | '\u{ffff}');
        let (name, text) = (tag.split(' ').next().unwrap_or(tag), text.replace(unprintable, " "));
        self.0 += &format!("<{tag}>{}</{name}>\n", quick_xml::escape::escape(text));
    }

    /// Adds whatever `inside` does, in a tag.
    pub fn within(&mut self, tag: &'static str, inside: impl FnOnce(&mut Page)) {
        self.0 += &format!("<{tag}>");
        inside(self);
        self.0 += &format!("</{tag}>\n");
    }

    pub fn figure(&mut self, figure: &Figure) {
        self.within("figure", |page| page.0 += &figure.to_svg(900, 320));
    }

    /// Adds pictures that are PNG files, side by side, each with its caption.
    pub fn pictures<'a>(&mut self, pictures: impl Iterator<Item = (&'a str, &'a [u8])>) {
        self.0 += "<div class=\"pictures\">";
        for (caption, png) in pictures {
            self.within("figure", |page| {
                page.0 += &format!(
                    "<img alt=\"The world at the end\" src=\"data:image/png;base64,{}\"/>",
                    STANDARD.encode(png)
                );
                page.element("figcaption", caption);
            });
        }
        self.0 += "</div>\n";
    }

    pub fn blocks(&mut self, blocks: impl IntoIterator<Item = Block>) {
        for block in blocks {
            match block {
                Block::Title(text) => self.element("h2", &text),
                Block::Heading(text) => self.element("h3", &text),
                Block::Text(text) => self.element("p", &text),
                Block::List(lines) => {
                    self.within("ul", |page| lines.iter().for_each(|it| page.element("li", it)))
                }
                Block::Table(columns, rows) => self.within("table", |page| page.rows(&columns, &rows)),
            }
        }
    }

    fn rows(&mut self, columns: &[String], rows: &[Vec<Cell>]) {
        let is_text = |column| rows.iter().any(|row| matches!(row.get(column), Some(Cell::Text(_))));
        self.within("tr", |page| {
            for (column, name) in columns.iter().enumerate() {
                page.element(if is_text(column) { "th" } else { "th class=\"number\"" }, name);
            }
        });
        for row in rows {
            self.within("tr", |page| {
                row.iter().for_each(|cell| match cell {
                    Cell::Empty => page.element("td", ""),
                    Cell::Integer(integer) => page.element("td class=\"number\"", &integer.to_string()),
                    Cell::Number(number) => page.element("td class=\"number\"", &rounded(*number)),
                    Cell::Text(text) => page.element("td", text),
                });
            });
        }
    }

    pub fn finish(self) -> String {
        self.0 + "</body>\n</html>\n"
    }
}
