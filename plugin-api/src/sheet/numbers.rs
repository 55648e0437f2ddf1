//! Numbers as they are written around the world, and the words that stand for none.

/// What spreadsheets, R, Julia, pandas, NetLogo and people write for no value.
const NO_VALUE: [&str; 20] = [
    "",
    "NA",
    "N/A",
    "<NA>",
    "#NA",
    "NaT",
    "NaN",
    "null",
    "None",
    "nil",
    "missing",
    "nothing",
    "nobody",
    "undefined",
    "#undef",
    "-",
    "–",
    "—",
    ".",
    "?",
];
/// The errors of spreadsheets that end in no `!` or `?`: "not available", in several languages.
const NOT_AVAILABLE: [&str; 6] = ["#N/A", "#NV", "#N/D", "#N/B", "#I/T", "#Н/Д"];

/// Whether a cell holds the error of a formula or of a NetLogo reporter, or the `###` of a
/// column that was too narrow.
pub fn is_error(cell: &str) -> bool {
    let is_code = |code: &str| code.parse::<u16>().is_ok();
    let is_shouted = || cell.ends_with(['!', '?']) && !cell.contains(char::is_lowercase);
    (cell.starts_with('#') && is_shouted())
        || cell.starts_with("###") && cell.bytes().all(|it| it == b'#')
        || NOT_AVAILABLE.contains(&cell)
        || cell.strip_prefix("Err:").is_some_and(is_code)
        || (cell.starts_with('<') && cell.ends_with("Exception>"))
}

/// Whether a cell says that it has no value. NetLogo puts a second pair of quotes around a word.
pub fn is_no_value(cell: &str) -> bool {
    let word = cell.trim_matches('"');
    NO_VALUE.iter().any(|none| word.eq_ignore_ascii_case(none))
        || is_error(&word.to_uppercase())
        || is_error(word)
}

/// The mark of a number such as `1,234`, where it may part the thousands or the fraction.
pub fn doubtful_mark(cell: &str) -> Option<char> {
    let figures = cell.trim_start_matches(['-', '+', '−']).trim_end_matches('%').trim_end();
    let (whole, fraction) = figures.split_once(['.', ','])?;
    let is_digits = |text: &str| text.bytes().all(|it| it.is_ascii_digit());
    let could_lead = (1..=3).contains(&whole.len()) && !whole.starts_with('0') && is_digits(whole);
    (could_lead && fraction.len() == 3 && is_digits(fraction))
        .then(|| char::from(figures.as_bytes()[whole.len()]))
}

/// The decimal mark of a number that can be read only one way.
pub fn evident_mark(cell: &str) -> Option<char> {
    let mark = cell.chars().rfind(|it| matches!(it, '.' | ','))?;
    (doubtful_mark(cell).is_none() && parse(cell, mark).is_some()).then_some(mark)
}

/// Reads a number with this decimal mark. Other marks may only part the digits into threes.
pub fn parse(cell: &str, mark: char) -> Option<f64> {
    if let (Ok(plain), '.') = (cell.parse(), mark) {
        return Some(plain);
    }
    let cell = cell.replace('−', "-");
    let (cell, divisor) = cell.strip_suffix('%').map_or((cell.as_str(), 1.0), |it| (it.trim_end(), 100.0));
    let (whole, fraction) = cell.split_once(mark).unwrap_or((cell, ""));
    let mut groups = whole.split(['.', ',', '\'', '’', ' ', '\u{a0}', '\u{202f}']);
    let mut plain = groups.next()?.to_owned();
    let leads = matches!(
        plain.trim_start_matches(['-', '+']).as_bytes(),
        [b'1'..=b'9'] | [b'1'..=b'9', _] | [b'1'..=b'9', _, _]
    );
    for group in groups {
        plain += (leads && group.len() == 3).then_some(group)?;
    }
    if whole.len() < cell.len() {
        plain = format!("{plain}.{fraction}");
    }
    plain.parse::<f64>().ok().map(|number| number / divisor)
}

/// What the numbers that can be read only one way show of the decimal mark.
#[derive(Clone, Copy, Debug, Default)]
pub struct Evidence {
    /// There is a number such as `0.5`.
    point: bool,
    /// There is a number such as `0,5`.
    comma: bool,
    /// There is a number such as `1,234.5`.
    both: bool,
}

impl Evidence {
    pub fn of_cell(cell: &str) -> Evidence {
        let mark = evident_mark(cell);
        let point = mark == Some('.');
        Evidence { point, comma: mark == Some(','), both: point && cell.contains(',') }
    }

    pub fn and(self, other: Evidence) -> Evidence {
        Evidence {
            point: self.point || other.point,
            comma: self.comma || other.comma,
            both: self.both || other.both,
        }
    }

    pub fn is_empty(self) -> bool {
        !self.point && !self.comma
    }

    /// The decimal mark of the file, where its separator makes `usual` likely.
    pub fn likely_mark(self, usual: char) -> char {
        match (self.point, self.comma) {
            (true, false) => '.',
            (false, true) => ',',
            _ => usual,
        }
    }

    /// The decimal mark by which to read a number whose own mark is `doubtful`, where the file's
    /// separator makes `usual` likely. `None` if that is left in doubt.
    pub fn decimal_mark(self, doubtful: char, usual: char) -> Option<char> {
        match (self.point, self.comma) {
            (false, true) => Some(','),
            // Codes, dates and versions have points in every country, so among semicolons they
            // are too little to make thousands of a comma.
            (true, false) => (doubtful == '.' || usual == '.' || self.both).then_some('.'),
            _ => (doubtful == usual).then_some(usual),
        }
    }
}
