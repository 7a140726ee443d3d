//! Valid C that the parser does not know is cut out, so that it gives UNKNOWN and no error.

use super::markers::UNPARSED;
use super::omissions::Omissions;
use super::preprocess::{self, Job};
use super::token::Token;
use super::{PreprocessorFlag, SourceInput};
use crate::toolchain::Compiler;
use std::sync::OnceLock;

/// What such code is called where it is reached.
pub(crate) const UNKNOWN_SYNTAX: &str = "syntax that the parser does not know";
/// Each function that is cut out costs a parse of the whole file.
pub(super) const MOST_CUTS: usize = 16;

/// All that the compiler needs to judge a file.
#[derive(Debug)]
pub(super) struct Original {
    input: SourceInput,
    flags: Vec<PreprocessorFlag>,
    compiler: Compiler,
    is_valid: OnceLock<bool>,
}

impl Original {
    pub fn of(job: &Job) -> Original {
        Original {
            input: job.input.clone(),
            flags: job.flags.iter().copied().cloned().collect(),
            compiler: job.compiler.clone(),
            is_valid: OnceLock::new(),
        }
    }

    /// The compiler is asked once, and only after the front end has failed.
    pub fn is_valid(&self) -> bool {
        let Original { input, flags, compiler, is_valid } = self;
        let flags = flags.iter().collect();
        *is_valid.get_or_init(|| preprocess::is_valid(&Job { input, flags, compiler }))
    }
}

/// Cuts out the body of the function that the token at `fault` is in. Without one, or unless
/// `may_go_on`, it cuts the rest of the file, and then no execution is modelled.
pub(super) fn cut(tokens: &mut [Token], fault: usize, may_go_on: bool, omissions: &mut Omissions) {
    let Some(position) = tokens.get(fault).or(tokens.last()).map(|it| it.position) else { return };
    let (start, body) = surroundings(tokens, fault);
    // These act without a call of their function.
    let acts_unseen = |token: &Token| {
        matches!(token.text.trim_matches('_'), "constructor" | "destructor" | "section")
    };
    match body.map(|body| &mut tokens[body]).filter(|it| may_go_on && !it.iter().any(acts_unseen)) {
        Some([first, rest @ ..]) => {
            (first.text, first.position) = (format!("{UNPARSED}();").into(), position);
            rest.iter_mut().for_each(|token| token.text = "".into());
        }
        _ => {
            let texts = tokens[start..].iter_mut().map(|token| std::mem::take(&mut token.text));
            omissions.unparsed = texts.collect::<Vec<_>>().join(" ");
            omissions.unmodelled = Some((UNKNOWN_SYNTAX, position));
        }
    }
}

/// The start of the external declaration that a token is in, and the inside of a body around it.
fn surroundings(tokens: &[Token], fault: usize) -> (usize, Option<std::ops::Range<usize>>) {
    let (mut start, mut depth, mut is_initialized, mut body) = (0, 0usize, false, None);
    // Parameters in the old style have semicolons, and yet no declaration starts after them.
    let mut settled = 0;
    for (index, token) in tokens.iter().enumerate() {
        let before = index.checked_sub(1).map_or("", |before| &tokens[before].text);
        match &*token.text {
            "{" if depth == 0 && !is_initialized && matches!(before, ")" | "]" | ";") => {
                start = if before == ";" { settled } else { start };
                (body, depth) = (Some(index + 1), 1);
            }
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth = depth.saturating_sub(1),
            "=" if depth == 0 => is_initialized = true,
            _ => {}
        }
        if depth == 0 && (body.is_some() || token.text == ";") {
            if index >= fault {
                return (start, body.filter(|&first| first <= fault).map(|first| first..index));
            }
            settled = if body.take().is_some() { index + 1 } else { settled };
            (start, is_initialized) = (index + 1, false);
        }
    }
    (start.min(settled), None)
}
