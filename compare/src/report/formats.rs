//! A table as text: for a terminal, and as Markdown, CSV and LaTeX.

use std::ops::Range;

use console::{Alignment, Style, measure_text_width, pad_str};

use super::table::{Entry, Table, Tone};

const GAP: &str = "  ";
const GROUP_GAP: &str = " | ";

/// Groups that do not fit in `width` go on in another block below.
pub(super) fn terminal(table: &Table, width: usize, color: bool) -> String {
    let (names, numeric) = (table.column_names(), table.numeric());
    let widest = |column: usize| {
        let texts = table.rows.iter().map(|row| row[column].text.as_str()).chain([names[column]]);
        texts.map(measure_text_width).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..names.len()).map(widest).collect();

    // The lines of each group, all of one width.
    let has_headings = table.groups.len() > 1;
    let mut columns = 0..0;
    let mut panels = table.groups.iter().map(|group| {
        columns = columns.end..columns.end + group.columns.len();
        let line = |row: &[Entry], columns: Range<usize>| {
            let cell = |column: usize| {
                let side = if numeric[column] { Alignment::Right } else { Alignment::Left };
                let text = style(row[column].tone, color).apply_to(&row[column].text).to_string();
                pad_str(&text, widths[column], side, None).into_owned()
            };
            columns.map(cell).collect::<Vec<_>>().join(GAP)
        };
        let header = line(&names.iter().map(Entry::text).collect::<Vec<_>>(), columns.clone());
        let width = measure_text_width(&header).max(measure_text_width(&group.heading));
        let lines = (has_headings.then(|| group.heading.clone()).into_iter())
            .chain([header, "-".repeat(width)])
            .chain(table.rows.iter().map(|row| line(row, columns.clone())));
        lines.map(|line| pad_str(&line, width, Alignment::Left, None).into_owned()).collect()
    });

    let first: Vec<String> = panels.next().unwrap_or_default();
    let mut blocks: Vec<Vec<String>> = Vec::new();
    for panel in panels {
        let needed = GROUP_GAP.len() + measure_text_width(&panel[0]);
        if blocks.last().is_none_or(|block| measure_text_width(&block[0]) + needed > width) {
            blocks.push(first.clone());
        }
        for (line, part) in blocks.last_mut().into_iter().flatten().zip(&panel) {
            line.extend([GROUP_GAP, part]);
        }
    }
    if blocks.is_empty() {
        blocks.push(first);
    }
    let title = Style::new().bold().force_styling(color).apply_to(&table.title);
    let block = |lines: &Vec<String>| lines.iter().flat_map(|l| [l.trim_end(), "\n"]).collect();
    format!("{title}\n{}", blocks.iter().map(block).collect::<Vec<String>>().join("\n"))
}

fn style(tone: Tone, color: bool) -> Style {
    let style = Style::new().force_styling(color);
    match tone {
        Tone::Plain => style,
        Tone::Good => style.green(),
        Tone::Muted => style.yellow(),
        Tone::Alert => style.red().bold(),
    }
}

pub(super) fn markdown(table: &Table) -> String {
    let escape =
        |text: &str| replace_chars(text, |c| "\\`*_[]<>|&~$".contains(c).then(|| format!("\\{c}")));
    let cell = |entry: &Entry| match entry.tone {
        Tone::Alert => format!("**{}**", escape(&entry.text)),
        _ => escape(&entry.text),
    };
    let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
    let rule = |numeric| if numeric { "---:" } else { "---" }.to_owned();
    let mut text = format!("## {}\n\n", table.title);
    text += &line(table.headings().iter().map(|heading| escape(heading)).collect());
    text += &line(table.numeric().into_iter().map(rule).collect());
    text.extend(table.rows.iter().map(|row| line(row.iter().map(cell).collect())));
    text
}

pub(super) fn csv(table: &Table) -> String {
    let field = |entry: &Entry| {
        // A spreadsheet evaluates text that begins like a formula, even inside quotes.
        let is_formula = entry.text.trim_start().starts_with(['=', '+', '-', '@']);
        let guard = if is_formula && entry.number.is_none() { "'" } else { "" };
        match entry.text.contains([',', ';', '"']) {
            true => format!("\"{guard}{}\"", entry.text.replace('"', "\"\"")),
            false => format!("{guard}{}", entry.text),
        }
    };
    let line = |row: &Vec<Entry>| row.iter().map(field).collect::<Vec<_>>().join(",") + "\n";
    let headings = table.headings().iter().map(Entry::text).collect();
    [&headings].into_iter().chain(&table.rows).map(line).collect()
}

/// A `tabular` that needs no package.
pub(super) fn latex(table: &Table) -> String {
    let escape = |text: &str| {
        replace_chars(text, |c| match c {
            '#' | '$' | '%' | '&' | '_' | '{' | '}' => Some(format!("\\{c}")),
            // After the `\\` that ends a row, these would be read as its arguments.
            '[' | '*' => Some(format!("{{{c}}}")),
            '\\' => Some("\\textbackslash{}".to_owned()),
            '~' => Some("\\textasciitilde{}".to_owned()),
            '^' => Some("\\textasciicircum{}".to_owned()),
            '<' => Some("\\textless{}".to_owned()),
            '>' => Some("\\textgreater{}".to_owned()),
            '|' => Some("\\textbar{}".to_owned()),
            _ => None,
        })
    };
    let cell = |entry: &Entry| match entry.tone {
        Tone::Alert => format!("\\textbf{{{}}}", escape(&entry.text)),
        _ => escape(&entry.text),
    };
    let line = |cells: Vec<String>| format!("{} \\\\\n", cells.join(" & "));
    let sides: String =
        table.numeric().iter().map(|&right| if right { 'r' } else { 'l' }).collect();
    let mut text = format!("% {}\n\\begin{{tabular}}{{{sides}}}\n\\hline\n", table.title);
    if table.groups.len() > 1 {
        let span = |group: &super::table::Group| {
            format!("\\multicolumn{{{}}}{{c}}{{{}}}", group.columns.len(), escape(&group.heading))
        };
        text += &line(table.groups.iter().map(span).collect());
    }
    text += &line(table.column_names().into_iter().map(escape).collect());
    text += "\\hline\n";
    text.extend(table.rows.iter().map(|row| line(row.iter().map(cell).collect())));
    text + "\\hline\n\\end{tabular}\n"
}

fn replace_chars(text: &str, replacement: impl Fn(char) -> Option<String>) -> String {
    text.chars().map(|c| replacement(c).unwrap_or_else(|| c.to_string())).collect()
}

#[cfg(test)]
mod tests {
    use super::super::table::Group;
    use super::*;

    fn sample() -> Table {
        let row = vec![Entry::text("-t"), Entry::number(-16.0, 0), Entry::text("x,y")];
        let mut table = Table::new("Title", &["task"], vec![row]);
        table.groups.push(Group { heading: "first".to_owned(), columns: vec!["n"] });
        table.groups.push(Group { heading: "@b".to_owned(), columns: vec!["s"] });
        table
    }

    #[test]
    fn wide_tables_are_split_between_groups() {
        let wide =
            "Title\n     | first | @b\ntask |   n   | s\n---- | ----- | ---\n-t   | -16   | x,y\n";
        assert_eq!(terminal(&sample(), 18, false), wide);
        assert_eq!(terminal(&sample(), 17, false).matches("task").count(), 2);
    }

    #[test]
    fn csv_guards_text_and_leaves_numbers() {
        assert_eq!(csv(&sample()), "task,first n,'@b s\n'-t,-16,\"x,y\"\n");
    }
}
