//! What a file says outside its syntax tree, and yet changes what it means.

use super::PreprocessorFlag;
use super::directive::Directive;
use super::token::{Kind, Lexer, Token};
use cpa_ir::source::{Position, Sources};
use rustc_hash::FxHashMap;

#[derive(Clone, Debug, Default)]
pub(super) struct Omissions {
    /// A construct that leaves no execution modelled.
    pub unmodelled: Option<(&'static str, Position)>,
    /// The names that `#pragma weak` lists.
    pub weak: Vec<String>,
    /// Whether `NDEBUG` has removed an assertion.
    pub lacks_assertions: bool,
    /// The rest of the file, from a valid declaration on that the parser does not know.
    pub unparsed: String,
}

/// Whether the section's code, or the functions that it lists, run without a call.
pub(crate) fn runs_by_itself(section: &str) -> bool {
    let lists = [".init_array", ".preinit_array", ".fini_array", ".ctors", ".dtors"];
    matches!(section, ".init" | ".fini") || lists.iter().any(|list| section.starts_with(list))
}

/// Whether an option of `#pragma GCC optimize` or its attribute changes results or layouts.
pub(crate) fn changes_meaning(option: &str) -> bool {
    ["math", "fast", "signed", "short", "pack", "precision", "trapv", "fp-"]
        .iter()
        .any(|part| option.contains(part))
}

impl Omissions {
    /// Looks at the pragmas, and at the assembly outside functions.
    pub fn find(tokens: &[Token]) -> Omissions {
        let (mut found, mut depth) = (Omissions::default(), 0usize);
        for (index, token) in tokens.iter().enumerate() {
            let construct = match (token.kind, &*token.text) {
                (Kind::Directive, _) => found.read_pragma(token),
                (Kind::Punctuator, brace @ ("{" | "}")) => {
                    depth = if brace == "{" { depth + 1 } else { depth.saturating_sub(1) };
                    None
                }
                (Kind::Word, "asm" | "__asm" | "__asm__") if depth == 0 => {
                    let rest = tokens[index..].iter().take_while(|token| token.text != ")");
                    let texts = rest.filter(|token| token.kind == Kind::Quoted);
                    let text: String = texts.map(|token| token.text.trim_matches('"')).collect();
                    acts_unseen(&text).then_some("assembly that runs by itself or renames a symbol")
                }
                _ => None,
            };
            found.unmodelled = found.unmodelled.or(construct.map(|it| (it, token.position)));
        }
        found
    }

    fn read_pragma(&mut self, token: &Token) -> Option<&'static str> {
        let Directive::Pragma(words) = Directive::parse(token) else { return None };
        match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["scalar_storage_order", ..] => Some("#pragma scalar_storage_order"),
            ["redefine_extname", ..] => Some("#pragma redefine_extname"),
            ["ms_struct", "on"] => Some("#pragma ms_struct"),
            ["weak", _, "=", ..] => Some("#pragma weak with an alias"),
            ["GCC", "optimize", ref options @ ..]
                if options.iter().any(|it| changes_meaning(it)) =>
            {
                Some("#pragma GCC optimize with this option")
            }
            ["weak", name] => {
                self.weak.push(name.to_owned());
                None
            }
            _ => None,
        }
    }
}

/// Other assembly can only define symbols, which the program sees as having no definition.
fn acts_unseen(assembly: &str) -> bool {
    let text = assembly.replace("\\n", " ").replace("\\t", " ");
    let renames = |word: &str| matches!(word, ".set" | ".equ" | ".equiv" | ".weakref");
    text.contains('=')
        || text.split([' ', ',', ';']).any(|word| renames(word) || runs_by_itself(word))
}

/// Whether `NDEBUG` has removed an assertion: the preprocessor has put `((void) (0))` or
/// `((void) 0)` in its place, or the program has assertions of its own that test the macro.
pub(super) fn lacks_assertions(
    tokens: &[Token],
    sources: &Sources,
    flags: &[&PreprocessorFlag],
) -> bool {
    let texts = sources.files.iter().filter_map(|file| file.text.as_deref());
    let lines = texts.filter(|text| text.contains("NDEBUG")).flat_map(str::lines);
    let directives =
        lines.filter(|line| line.contains("NDEBUG")).filter_map(|it| it.trim().strip_prefix('#'));
    let directives: Vec<_> = directives.map(str::trim_start).collect();
    let last_flag = flags.iter().rev().find_map(|flag| match flag {
        PreprocessorFlag::Define(it) if it.split('=').next() == Some("NDEBUG") => Some(true),
        PreprocessorFlag::Undefine(it) if it == "NDEBUG" => Some(false),
        _ => None,
    });
    let defines_ndebug = last_flag == Some(true)
        || directives.iter().any(|it| it.split_whitespace().take(2).eq(["define", "NDEBUG"]));
    if defines_ndebug && directives.iter().any(|it| it.starts_with("if")) {
        return true;
    }
    let is_removed = |window: &&[Token]| {
        let texts = || window.iter().map(|token| &*token.text);
        texts().eq(["(", "void", ")", "(", "0"]) || texts().take(4).eq(["(", "void", ")", "0"])
    };
    let mut lines_with_assertions = FxHashMap::default();
    tokens.windows(5).filter(is_removed).any(|window| {
        let Position { file, line, .. } = window[1].position;
        let lines: &Vec<u32> = lines_with_assertions.entry(file).or_insert_with(|| {
            let text = sources.files[file].text.as_deref().unwrap_or_default();
            let calls = Lexer::new(text, file).filter(|token| token.text == "assert");
            calls.map(|token| token.position.line).collect()
        });
        // An assertion within another macro has no line of its own.
        defines_ndebug || lines.binary_search(&line).is_ok()
    })
}
