//! Splits a script into its words and signs.

use super::{Fault, Value};

/// The longer signs come first, so that `<=` is not taken for `<`.
const SIGNS: [&str; 29] = [
    "..", "&&", "||", "==", "!=", "<=", ">=", ":=", "+=", "-=", "*=", "/=", "+", "-", "*", "/", "&", "|",
    "^", "~", "!", "<", ">", "=", "?", ":", "(", ")", ";",
];

/// Past this, a real number no longer holds every whole one.
const MAX_WHOLE: u64 = (1 << 53) - 1;

pub enum Kind {
    Literal(Value),
    Name,
    Sign,
    End,
}

pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub offset: usize,
}

/// The tokens of a script. The last is [`Kind::End`].
pub fn split(code: &str) -> Result<Vec<Token<'_>>, Fault> {
    let (mut tokens, mut rest) = (Vec::new(), code.trim_start());
    while let Some(first) = rest.chars().next() {
        let offset = code.len() - rest.len();
        let (kind, length) = match first {
            '\'' | '"' => quoted(rest, first),
            '0'..='9' => number(rest),
            _ if first.is_alphabetic() || first == '_' || first == '@' => Ok(word(rest)),
            _ => match SIGNS.iter().find(|sign| rest.starts_with(**sign)) {
                Some(sign) => Ok((Kind::Sign, sign.len())),
                None if first == '{' => Err("a script names a key without braces".into()),
                None => Err(format!("the sign {first} means nothing in a script")),
            },
        }
        .map_err(|cause| Fault { offset, cause })?;
        tokens.push(Token { kind, text: &rest[..length], offset });
        rest = rest[length..].trim_start();
    }
    tokens.push(Token { kind: Kind::End, text: "", offset: code.trim_end().len() });
    Ok(tokens)
}

fn quoted(text: &str, quote: char) -> Result<(Kind, usize), String> {
    let length = text[1..].find(quote).ok_or_else(|| format!("this {quote} is never closed"))?;
    Ok((Kind::Literal(Value::Text(text[1..=length].into())), length + 2))
}

/// Where the letters, digits and underscores that start at `from` end.
fn end_of_word(text: &str, from: usize) -> usize {
    let outside = |letter: char| !letter.is_alphanumeric() && letter != '_';
    text[from..].find(outside).map_or(text.len(), |length| from + length)
}

fn word(text: &str) -> (Kind, usize) {
    let own = text.starts_with("self.") && !text.starts_with("self..");
    let length = end_of_word(text, if own { "self.".len() } else { usize::from(text.starts_with('@')) });
    match &text[..length] {
        "true" => (Kind::Literal(Value::of(true)), length),
        "false" => (Kind::Literal(Value::of(false)), length),
        _ => (Kind::Name, length),
    }
}

fn number(text: &str) -> Result<(Kind, usize), String> {
    let hex = text.starts_with("0x") || text.starts_with("0X");
    let mut length = end_of_word(text, 0);
    if text[length..].starts_with('.') && !text[length..].starts_with("..") {
        length = end_of_word(text, length + 1);
    }
    if !hex && text[..length].ends_with(['e', 'E']) && text[length..].starts_with(['+', '-']) {
        length = end_of_word(text, length + 1);
    }
    let written = &text[..length];
    let malformed = || format!("{written:.40} is not a number");
    let (digits, radix) = if hex { (&written[2..], 16) } else { (written, 10) };
    let value = if !digits.is_empty() && digits.chars().all(|digit| digit.is_digit(radix)) {
        let whole = u64::from_str_radix(digits, radix).ok().filter(|&whole| whole <= MAX_WHOLE);
        let too_large = || format!("{written:.40} is past the largest whole number, {MAX_WHOLE}");
        Value::Whole(whole.ok_or_else(too_large)? as f64)
    } else if written.split_once('.').is_some_and(|it| !it.1.starts_with(|next: char| next.is_ascii_digit()))
    {
        return Err(malformed());
    } else {
        Value::Real(written.parse().ok().filter(|real: &f64| real.is_finite()).ok_or_else(malformed)?)
    };
    Ok((Kind::Literal(value), length))
}
