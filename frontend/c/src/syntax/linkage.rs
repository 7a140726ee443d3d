//! What a file defines and what each definition refers to: all that a linker needs to know of it.

use super::declarations::{has_class, identifier_of};
use super::token::{Kind, Lexer};
use super::{Unit, runs_by_itself};
use cpa_ir::source::FileId;
use indexmap::IndexMap;
use lang_c::ast::{
    Attribute, Declaration, DeclarationSpecifier, Declarator, DeclaratorKind, DerivedDeclarator,
    Expression, Extension, ExternalDeclaration, FunctionSpecifier, InitDeclarator,
    StorageClassSpecifier,
};
use lang_c::span::{Node, Span};
use lang_c::visit::{self, Visit};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};

/// How a definition stands to those of other files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Strength {
    /// It is `static`.
    Private,
    /// It is `weak` or `inline`.
    Weak,
    /// A variable without an initializer.
    Tentative,
    Strong,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Defined {
    pub strength: Strength,
    /// The functions and variables with linkage that it names.
    pub references: BTreeSet<String>,
}

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Linkage {
    pub definitions: IndexMap<String, Defined>,
    /// The functions that run without a call.
    pub constructors: Vec<String>,
    /// Whether anything runs without a call.
    pub runs_by_itself: bool,
    /// The same for two files that mean the same.
    pub fingerprint: u64,
}

/// What all declarations of one name say.
#[derive(Default)]
struct Declared {
    is_static: bool,
    is_weak: bool,
    is_constructor: bool,
    is_in_startup_section: bool,
    is_alias: bool,
    link_name: Option<String>,
    strength: Option<Strength>,
    references: BTreeSet<String>,
}

/// Gathers the names that code uses, and those that its blocks declare with linkage.
#[derive(Default)]
struct Uses {
    used: BTreeSet<String>,
    /// A call needs no declaration.
    linked: FxHashSet<String>,
}

impl<'a> Visit<'a> for Uses {
    fn visit_expression(&mut self, expression: &'a Expression, span: &'a Span) {
        match expression {
            Expression::Identifier(name) => {
                self.used.insert(name.node.name.clone());
                // gcc calls the library's function where it does not expand a built-in.
                let plain = name.node.name.strip_prefix("__builtin_");
                self.used.extend(plain.map(str::to_owned));
            }
            Expression::Call(call) if let Expression::Identifier(name) = &call.node.callee.node => {
                self.linked.insert(name.node.name.clone());
            }
            _ => {}
        }
        visit::visit_expression(self, expression, span);
    }

    fn visit_declaration(&mut self, declaration: &'a Declaration, span: &'a Span) {
        let is_extern = has_class(&declaration.specifiers, StorageClassSpecifier::Extern);
        let declarators = declaration.declarators.iter().map(|it| &it.node.declarator.node);
        let linked = declarators.filter(|it| is_extern || is_function(it) == Some(true));
        self.linked.extend(linked.filter_map(name_of).map(str::to_owned));
        visit::visit_declaration(self, declaration, span);
    }
}

fn name_of(declarator: &Declarator) -> Option<&str> {
    Some(&identifier_of(declarator)?.node.name)
}

/// Nothing if the declarator leaves the type to the specifiers.
fn is_function(declarator: &Declarator) -> Option<bool> {
    use DerivedDeclarator::{Function, KRFunction};
    let inner = match &declarator.kind.node {
        DeclaratorKind::Declarator(inner) => is_function(&inner.node),
        _ => None,
    };
    let mut derived = declarator.derived.iter().map(|it| &it.node);
    let is_derived = !declarator.derived.is_empty();
    inner.or(is_derived.then(|| derived.any(|it| matches!(it, Function(_) | KRFunction(_)))))
}

fn text_of(parts: &[String]) -> String {
    parts.iter().map(|part| part.trim_matches('"')).collect()
}

impl Declared {
    fn read(&mut self, specifiers: &[Node<DeclarationSpecifier>], declarator: &Declarator) {
        self.is_static |= has_class(specifiers, StorageClassSpecifier::Static);
        let lists = specifiers.iter().filter_map(|specifier| match &specifier.node {
            DeclarationSpecifier::Extension(list) => Some(list),
            _ => None,
        });
        let levels = std::iter::successors(Some(declarator), |outer| match &outer.kind.node {
            DeclaratorKind::Declarator(inner) => Some(&inner.node),
            _ => None,
        });
        for extension in lists.chain(levels.map(|level| &level.extensions)).flatten() {
            match &extension.node {
                Extension::Attribute(attribute) => self.read_attribute(attribute),
                Extension::AsmLabel(label) => self.link_name = Some(text_of(&label.node)),
                Extension::AvailabilityAttribute(_) => {}
            }
        }
    }

    fn read_attribute(&mut self, attribute: &Attribute) {
        let text = match attribute.arguments.first().map(|argument| &argument.node) {
            Some(Expression::StringLiteral(parts)) => Some(text_of(&parts.node)),
            _ => None,
        };
        match (attribute.name.node.trim_matches('_'), text) {
            ("weak", _) => self.is_weak = true,
            ("constructor" | "destructor", _) => self.is_constructor = true,
            ("section", Some(name)) => self.is_in_startup_section |= runs_by_itself(&name),
            ("alias" | "weakref" | "ifunc", Some(target)) => {
                self.is_alias = true;
                self.references.insert(target);
            }
            _ => {}
        }
    }

    fn define(&mut self, strength: Strength) {
        self.strength = self.strength.max(Some(strength));
    }
}

#[derive(Default)]
struct Reader<'a> {
    names: IndexMap<&'a str, Declared>,
    /// For each `typedef`, whether it is of a function type.
    types: FxHashMap<&'a str, bool>,
    linked: FxHashSet<String>,
}

impl<'a> Reader<'a> {
    fn declare(
        &mut self,
        specifiers: &[Node<DeclarationSpecifier>],
        item: &'a Node<InitDeclarator>,
    ) {
        use lang_c::ast::TypeSpecifier::TypedefName;
        let InitDeclarator { declarator, initializer } = &item.node;
        let Some(name) = name_of(&declarator.node) else { return };
        let is_function_type = |specifier: &Node<DeclarationSpecifier>| match &specifier.node {
            DeclarationSpecifier::TypeSpecifier(Node { node: TypedefName(ty), .. }) => {
                self.types.get(ty.node.name.as_str()) == Some(&true)
            }
            _ => false,
        };
        let is_function = is_function(&declarator.node)
            .unwrap_or_else(|| specifiers.iter().any(is_function_type));
        if has_class(specifiers, StorageClassSpecifier::Typedef) {
            self.types.insert(name, is_function);
            return;
        }
        let declared = self.names.entry(name).or_default();
        declared.read(specifiers, &declarator.node);
        if let Some(initializer) = initializer {
            let mut uses = Uses::default();
            uses.visit_initializer(&initializer.node, &initializer.span);
            declared.references.extend(uses.used);
            declared.define(Strength::Strong);
        } else if declared.is_alias {
            declared.define(Strength::Strong);
        } else if !is_function && !has_class(specifiers, StorageClassSpecifier::Extern) {
            declared.define(Strength::Tentative);
        }
    }

    fn read(&mut self, declaration: &'a Node<ExternalDeclaration>) {
        match &declaration.node {
            ExternalDeclaration::Declaration(Node { node, .. }) => {
                node.declarators.iter().for_each(|item| self.declare(&node.specifiers, item));
            }
            ExternalDeclaration::FunctionDefinition(Node { node, span }) => {
                let Some(name) = name_of(&node.declarator.node) else { return };
                let declared = self.names.entry(name).or_default();
                declared.read(&node.specifiers, &node.declarator.node);
                let is_inline = node.specifiers.iter().any(|it| {
                    matches!(&it.node, DeclarationSpecifier::Function(it) if it.node == FunctionSpecifier::Inline)
                });
                declared.define(if is_inline { Strength::Weak } else { Strength::Strong });
                let mut uses = Uses::default();
                uses.visit_function_definition(node, span);
                declared.references.extend(uses.used);
                self.linked.extend(uses.linked);
            }
            ExternalDeclaration::StaticAssert(_) => {}
        }
    }
}

impl Linkage {
    pub fn of(unit: &Unit) -> Linkage {
        let mut reader = Reader::default();
        unit.ast.0.iter().for_each(|declaration| reader.read(declaration));
        let Reader { names, linked, .. } = &reader;
        let link_name = |name: &str| {
            names.get(name).and_then(|it| it.link_name.clone()).unwrap_or_else(|| name.to_owned())
        };
        let mut hasher = DefaultHasher::new();
        let packing: Vec<_> = unit.packing.iter().collect();
        (&unit.text, unit.dialect, packing).hash(&mut hasher);
        let mut linkage = Linkage { fingerprint: hasher.finish(), ..Linkage::default() };
        linkage.runs_by_itself = unit.unmodelled().is_some_and(|it| it.0.starts_with("assembly"));
        for (&name, declared) in names {
            let Some(strength) = declared.strength else { continue };
            let strength = match strength {
                _ if declared.is_static => Strength::Private,
                _ if declared.is_weak || unit.makes_weak(name) => Strength::Weak,
                other => other,
            };
            let references = declared.references.iter();
            let references =
                references.filter(|it| names.contains_key(it.as_str()) || linked.contains(*it));
            let references = references.map(|it| link_name(it)).collect();
            linkage.definitions.insert(link_name(name), Defined { strength, references });
            linkage.constructors.extend(declared.is_constructor.then(|| link_name(name)));
            linkage.runs_by_itself |= declared.is_constructor || declared.is_in_startup_section;
        }
        linkage.add_guesses(&unit.omissions.unparsed);
        linkage
    }

    /// For a file that cannot be parsed as it is built: adds what its own text seems to define.
    pub fn add_guesses(&mut self, text: &str) {
        self.runs_by_itself |= text.contains("((constructor");
        let tokens = Lexer::new(text, FileId::new(0)).filter(|it| it.kind != Kind::Directive);
        let (mut outermost, mut depth) = (Vec::new(), 0usize);
        for token in tokens {
            let opens = matches!(&*token.text, "(" | "[" | "{");
            let closes = matches!(&*token.text, ")" | "]" | "}");
            if depth == 0 && !closes {
                outermost.push(token);
            }
            depth = (depth + usize::from(opens)).saturating_sub(closes.into());
        }
        for declaration in outermost.split_inclusive(|it| it.text == ";" || it.text == "{") {
            let has = |word: &str| declaration.iter().any(|token| token.text == word);
            let has_body = declaration.last().is_some_and(|token| token.text == "{");
            if has("static") || has("typedef") || has("extern") && !has_body {
                continue;
            }
            for pair in declaration.windows(2).filter(|pair| pair[0].kind == Kind::Word) {
                if matches!(&*pair[1].text, "=" | ";" | "," | "[")
                    || has_body && pair[1].text == "("
                {
                    let defined =
                        Defined { strength: Strength::Strong, references: BTreeSet::new() };
                    self.definitions.entry(pair[0].text.to_string()).or_insert(defined);
                }
            }
        }
    }
}
