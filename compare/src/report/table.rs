//! A table, apart from the format that it is written in.

#[derive(Clone, Debug)]
pub(super) struct Table {
    pub title: String,
    /// The first group names the rows, and is repeated where a wide table is split.
    pub groups: Vec<Group>,
    pub rows: Vec<Vec<Entry>>,
}

/// Columns under one heading, which may be empty.
#[derive(Clone, Debug)]
pub(super) struct Group {
    pub heading: String,
    pub columns: Vec<&'static str>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Entry {
    pub text: String,
    pub number: Option<f64>,
    pub tone: Tone,
    /// Shown where the format has room for it.
    pub detail: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Tone {
    #[default]
    Plain,
    Good,
    Muted,
    Alert,
}

impl Table {
    pub fn new(title: &str, columns: &[&'static str], rows: Vec<Vec<Entry>>) -> Table {
        let groups = vec![Group { heading: String::new(), columns: columns.to_vec() }];
        Table { title: title.to_owned(), groups, rows }
    }

    /// One heading for each column, for formats with a single row of them.
    pub fn headings(&self) -> Vec<String> {
        let of_group = |group: &Group| -> Vec<String> {
            let heading = |column| format!("{} {column}", group.heading).trim_start().to_owned();
            group.columns.iter().map(heading).collect()
        };
        self.groups.iter().flat_map(of_group).collect()
    }

    pub fn column_names(&self) -> Vec<&'static str> {
        self.groups.iter().flat_map(|group| &group.columns).copied().collect()
    }

    /// Which columns hold numbers.
    pub fn numeric(&self) -> Vec<bool> {
        let holds_numbers =
            |column: usize| self.rows.iter().any(|row| row[column].number.is_some());
        (0..self.column_names().len()).map(holds_numbers).collect()
    }
}

impl Entry {
    pub fn text(text: impl AsRef<str>) -> Entry {
        Entry { text: one_line(text.as_ref()), ..Entry::default() }
    }

    pub fn number(number: impl Into<Option<f64>>, decimals: usize) -> Entry {
        let number = number.into();
        let text = number.map(|number| format!("{number:.decimals$}")).unwrap_or_default();
        Entry { text, number, ..Entry::default() }
    }

    pub fn count(count: usize) -> Entry {
        Entry::number(count as f64, 0)
    }

    /// A count that should be zero.
    pub fn alarm(count: usize) -> Entry {
        Entry::count(count).toned(if count > 0 { Tone::Alert } else { Tone::Plain })
    }

    pub fn seconds(seconds: impl Into<Option<f64>>) -> Entry {
        Entry::number(seconds, 3)
    }

    pub fn toned(self, tone: Tone) -> Entry {
        Entry { tone, ..self }
    }
}

/// Spells out control characters, which would break a row or steer the terminal.
pub(super) fn one_line(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() { line.extend(c.escape_default()) } else { line.push(c) }
    }
    line
}
