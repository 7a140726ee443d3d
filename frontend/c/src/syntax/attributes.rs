//! Which attributes change nothing, and what those in double brackets are in gcc's older spelling.

use super::token::{Kind, Lexer, Token};
use cpa_ir::source::Position;

/// They steer warnings, the optimizer, calling conventions or the linker, and change no result.
const HARMLESS: &str = "access alloc_align alloc_size always_inline artificial assume_aligned \
    bounded cdecl cf_check cold common deprecated designated_init dllexport dllimport error \
    externally_visible fallthrough fastcall fd_arg fd_arg_read fd_arg_write flatten \
    force_align_arg_pointer format format_arg function_return gcc_struct hot \
    indirect_branch interrupt isr leaf long_call may_alias ms_abi no_address_safety_analysis no_icf \
    no_instrument_function no_profile_instrument_function no_reorder no_sanitize \
    no_sanitize_address no_sanitize_coverage no_sanitize_thread no_sanitize_undefined \
    no_split_stack no_stack_limit no_stack_protector nocf_check noclone nocommon noinline noipa \
    nonnull nonstring noplt nothrow patchable_function_entry pcs regparm retain section sentinel \
    short_call simd \
    stack_protect stdcall symver sysv_abi tainted_args target thiscall tls_model \
    transparent_union unavailable unused used visibility warn_if_not_aligned warn_unused \
    warn_unused_result warning weakref zero_call_used_regs";

pub(crate) fn is_harmless(attribute: &str) -> bool {
    HARMLESS.split(' ').any(|known| known == attribute)
}

/// What the attributes at a place belong to.
#[derive(PartialEq)]
enum Owner {
    /// The declaration or the tag that follows.
    Next,
    /// The name before them.
    Name,
    /// The type before them, for which the older spelling has no place.
    Type,
}

/// Rewrites all `[[...]]`. Gives the place of the first that cannot be spelled in the older way.
pub(super) fn without_double_brackets(tokens: &mut Vec<Token>) -> Option<Position> {
    if !(0..tokens.len()).any(|index| opens_list(tokens, index)) {
        return None;
    }
    let (mut rewritten, mut lost, mut index) = (Vec::<Token>::new(), None, 0);
    while let Some(token) = tokens.get(index) {
        let (start, mut attributes) = (index, Vec::new());
        while opens_list(tokens, index)
            && let Some(length) = length_of_group(&tokens[index..]).filter(|&length| length >= 4)
        {
            attributes.extend(meaningful(&tokens[index + 2..index + length - 2]));
            index += length;
        }
        if index == start {
            rewritten.push(token.clone());
            index += 1;
            continue;
        }
        let position = token.position;
        let lexed =
            |text| Lexer::new(text, position.file).map(move |new| Token { position, ..new });
        let owner = owner(&rewritten, tokens.get(index));
        if owner == Owner::Type {
            let (count, resizing) = (attributes.len(), ["vector_size", "mode"]);
            attributes.retain(|it| resizing.contains(&it[0].text.trim_matches('_')));
            lost = lost.or((attributes.len() < count).then_some(position));
        }
        let name =
            if owner == Owner::Name && !attributes.is_empty() { rewritten.pop() } else { None };
        rewritten.extend(name.iter().flat_map(|_| lexed("(")));
        for attribute in attributes {
            rewritten.extend(lexed("__attribute__((").chain(attribute).chain(lexed("))")));
        }
        rewritten.extend(name.into_iter().flat_map(|name| [name].into_iter().chain(lexed(")"))));
    }
    *tokens = rewritten;
    lost
}

fn opens_list(tokens: &[Token], index: usize) -> bool {
    matches!(tokens.get(index..index + 2), Some([a, b]) if a.text == "[" && b.text == "[")
}

fn depth_change(token: &Token) -> i64 {
    let is_among = |brackets: [&str; 3]| i64::from(brackets.contains(&&*token.text));
    is_among(["(", "[", "{"]) - is_among([")", "]", "}"])
}

/// With both brackets.
fn length_of_group(tokens: &[Token]) -> Option<usize> {
    let mut depth = 0;
    let last = tokens.iter().position(|token| {
        depth += depth_change(token);
        depth == 0
    })?;
    Some(last + 1)
}

/// The attributes of a list that can change a result, without their prefixes.
fn meaningful<'a>(list: &[Token<'a>]) -> Vec<Vec<Token<'a>>> {
    let mut depth = 0;
    let attributes = list.split(|token| {
        depth += depth_change(token);
        depth == 0 && token.text == ","
    });
    let older = |attribute: &[Token<'a>]| {
        let word = |index: usize| attribute.get(index).map_or("", |it| it.text.trim_matches('_'));
        match (word(0), word(1), word(3)) {
            // The linker's `section` and `weakref` are harmless only for some arguments.
            ("gnu", ":", name) if is_harmless(name) && !matches!(name, "section" | "weakref") => {
                None
            }
            ("gnu", ":", name) if !name.is_empty() => Some(attribute[3..].to_vec()),
            ("noreturn" | "Noreturn", "", _) => {
                Some(vec![Token { text: "noreturn".into(), ..attribute[0].clone() }])
            }
            // The other standard ones only steer warnings, and gcc ignores those of other vendors.
            _ => None,
        }
    };
    attributes.filter_map(older).collect()
}

fn owner(before: &[Token], next: Option<&Token>) -> Owner {
    let Some(last) = before.iter().rfind(|token| token.kind != Kind::Directive) else {
        return Owner::Next;
    };
    let declarator_follows = next.is_some_and(|it| it.kind == Kind::Word || it.text == "*");
    match &*last.text {
        "struct" | "union" | "enum" | "__extension__" | ";" | "{" | "(" | "," | ":" => Owner::Next,
        "}" if !closes_type(before) => Owner::Next,
        _ if last.kind == Kind::Word && !declarator_follows => Owner::Name,
        _ => Owner::Type,
    }
}

/// Whether the last token, a brace, ends the members of a type and not a block.
fn closes_type(tokens: &[Token]) -> bool {
    let mut depth = 0;
    let outside = tokens.iter().rev().filter(|token| {
        depth += depth_change(token);
        depth >= 0 && depth_change(token) == 0
    });
    let mut words = outside.filter(|token| token.text != "__attribute__").take(2);
    words.any(|token| matches!(&*token.text, "struct" | "union" | "enum"))
}
