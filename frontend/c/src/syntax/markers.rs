//! How the constructs that `lang-c` rejects appear in the syntax tree.
//!
//! | source | in the tree |
//! | --- | --- |
//! | `__int128`, `__int128_t`, `__uint128_t` | the specifier [`is_int128`], with `unsigned` as due |
//! | `__auto_type` | the specifier [`is_auto_type`] |
//! | `__float128`, `__float80`, `__thread` | `_Float128`, `long double`, `_Thread_local` |
//! | `a ?: b` | `a ? `[`ELVIS`]` : b` |
//! | `goto *e;` | [`COMPUTED_GOTO`]`(e);` |
//! | `&&label` | [`LABEL_ADDRESS`]`("label")` |
//! | `__real__ e`, `__imag__ e` | `*(struct `[`COMPLEX_PART`]`0) e`, and the same with `1` |
//! | `asm goto (... : labels)` | `asm volatile (...)` |
//! | `(T){}` | `(T){`[`NO_ITEMS`]`}` |
//! | `int f(a) int a; {...}` in a block | `int f(a) = ({ int a; {...} });` |
//! | `f(int n; char a[n], int n)` | the first `n` with the attribute [`FORWARD`] |
//! | `[[gnu::a]]` | `__attribute__((a))`, or nothing if it is harmless |
//! | `__builtin_convertvector(e, T)` | `__builtin_convertvector(e, sizeof(T))` |
//! | a function's body that is valid and still does not parse | `{ `[`UNPARSED`]`(); }` |
//! | `__builtin_types_compatible_p(A, B)` | [`TYPES_COMPATIBLE`]`(sizeof(A), sizeof(B))` |
//! | `__alignof__(e)` | [`ALIGNMENT_OF`]`(e)` |
//! | `struct __attribute__((a)) s {...}` | `struct s {...} __attribute__((a))` |
//! | `_Alignas(e)` on a member | `__attribute__((aligned(e)))` |
//! | implicit `int` | `int` |
//! | a label before a declaration or `}` | a label on an empty statement |
//! | `__label__ a;` | the label renamed in its block to `a`[`LOCAL_LABEL`]`7` |
//! | `__extension__`, statement attributes, top-level `asm` | nothing |
//!
//! `typeof(T)` of a typedef name `T` can appear as an expression that is the identifier `T`.

use lang_c::ast::{
    CompoundLiteral, Expression, Initializer, InitializerListItem, SpecifierQualifier,
    TS18661FloatFormat, TypeSpecifier,
};
use lang_c::span::Node;

/// The identifier that stands for the value of the condition in `a ?: b`.
pub const ELVIS: &str = "__cpa_elvis";
/// The function whose call stands for a jump to its argument.
pub const COMPUTED_GOTO: &str = "__cpa_computed_goto";
/// The function whose call stands for the address of the label that its argument names.
pub const LABEL_ADDRESS: &str = "__cpa_label_address";
/// The start of the tags that mark a part of a complex number.
pub const COMPLEX_PART: &str = "__cpa_complex_part";
/// The function whose two `sizeof` arguments name the types to compare.
pub const TYPES_COMPATIBLE: &str = "__cpa_types_compatible";
/// What follows the source's name in the name of a label that is local to a block.
pub const LOCAL_LABEL: &str = "__cpa_local";
/// The function whose call stands for the alignment of its argument.
pub const ALIGNMENT_OF: &str = "__cpa_alignment_of";
/// The identifier that fills the empty braces of a compound literal.
pub const NO_ITEMS: &str = "__cpa_no_items";
/// The attribute of a parameter that is declared ahead of its place.
pub const FORWARD: &str = "cpa_forward";
/// The function whose call stands for code that the parser does not know.
pub const UNPARSED: &str = "__cpa_unparsed";

// gcc has neither of these types on any target, so no valid program spells them.
pub(super) const INT128: &str = "_Float128x";
pub(super) const AUTO_TYPE: &str = "_Decimal128x";

/// Whether the specifier stands for `__int128`.
pub fn is_int128(specifier: &TypeSpecifier) -> bool {
    is_extended_128(specifier, TS18661FloatFormat::BinaryExtended)
}

/// Whether the specifier stands for `__auto_type`.
pub fn is_auto_type(specifier: &TypeSpecifier) -> bool {
    is_extended_128(specifier, TS18661FloatFormat::DecimalExtended)
}

/// What the source has between the braces.
pub(crate) fn items_of(literal: &CompoundLiteral) -> &[Node<InitializerListItem>] {
    if let [only] = &literal.initializer_list[..]
        && let Initializer::Expression(value) = &only.node.initializer.node
        && matches!(&value.node, Expression::Identifier(name) if name.node.name == NO_ITEMS)
    {
        return &[];
    }
    &literal.initializer_list
}

/// For what follows a `*` that stands for `__real__` or `__imag__`: 0 or 1, and the operand.
pub(crate) fn complex_part(expression: &Expression) -> Option<(usize, &Node<Expression>)> {
    let Expression::Cast(cast) = expression else { return None };
    let [only] = &cast.node.type_name.node.specifiers[..] else { return None };
    let SpecifierQualifier::TypeSpecifier(ty) = &only.node else { return None };
    let TypeSpecifier::Struct(record) = &ty.node else { return None };
    let number = record.node.identifier.as_ref()?.node.name.strip_prefix(COMPLEX_PART)?;
    Some((usize::from(number == "1"), &cast.node.expression))
}

fn is_extended_128(specifier: &TypeSpecifier, format: TS18661FloatFormat) -> bool {
    matches!(specifier, TypeSpecifier::TS18661Float(ty) if ty.format == format && ty.width == 128)
}
