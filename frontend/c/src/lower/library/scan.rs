//! Calls of the `scanf` family.

use super::description::{Description, Role};
use super::external::Call;
use super::scan_format::{self, ByteSet, Directive, Item, is_space};
use super::string_ends::buffer_name;
use crate::lower::types::{CType, Rank};
use crate::lower::value::Value;
use crate::lower::{Lowerer, Result};
use cpa_ir::cfa::InputKind;
use cpa_ir::expr::{BinaryOp, Expr, Type};

fn int(value: i64) -> Expr {
    Expr::constant(Type::INT, value as u128)
}

fn takes_argument(directive: &Directive) -> bool {
    matches!(directive, Directive::Conversion { assigns: true, .. })
}

/// Whether the result counts it.
fn is_counted(directive: &Directive) -> bool {
    takes_argument(directive)
        && !matches!(directive, Directive::Conversion { item: Item::Count { .. }, .. })
}

/// Whether it can fail before the end of the input.
fn can_mismatch(directive: &Directive, follows_space: bool) -> bool {
    match directive {
        Directive::Space | Directive::Conversion { item: Item::Count { .. }, .. } => false,
        Directive::Conversion { item: Item::Text { set, .. }, .. } => {
            !(0..=u8::MAX).all(|byte| set.has(byte) || follows_space && is_space(byte))
        }
        _ => true,
    }
}

/// `byte` if it is in the set, and else some member.
fn member_of(set: ByteSet, byte: Expr) -> Expr {
    let mut members = (0..=u8::MAX).filter(|&it| set.has(it)).peekable();
    let mut ranges = Vec::new();
    while let Some(first) = members.next() {
        let mut last = first;
        while let Some(next) = members.next_if(|&it| it - 1 == last) {
            last = next;
        }
        ranges.push(Expr::is_between(&byte, first.into(), last.into()));
    }
    let other = (b'a'..=u8::MAX).chain((0..b'a').rev()).find(|&it| set.has(it)).unwrap_or(0);
    Expr::ite(Expr::any(ranges), byte, Expr::constant(Type::BYTE, other.into()))
}

impl Lowerer<'_> {
    /// Nothing unless the function scans, and its format is understood.
    pub(super) fn scan(
        &mut self,
        call: &Call<'_>,
        description: &Description,
    ) -> Result<Option<Value>> {
        let Some(at) = description.position(Role::ScanFormat) else { return Ok(None) };
        let packed = self.packed_arguments(description, &call.arguments[at + 1..])?;
        let Some(text) = self.literal_text(&call.arguments[at]).filter(|_| packed.is_none()) else {
            return self.scan_at_run_time(call, description, packed);
        };
        let text: Vec<u8> = text.iter().map(|&unit| unit as u8).collect();
        let Some(directives) = scan_format::parse(&text) else { return Ok(None) };
        let wanted = directives.iter().filter(|it| takes_argument(it)).count();
        let targets = call.arguments[at + 1..].get(..wanted);
        let Some(targets) = targets.filter(|it| it.iter().all(|it| it.ty.is_pointer())) else {
            return Ok(None);
        };
        let result = match description.position(Role::Source) {
            Some(_) if self.externals_are_pure() => return Ok(None),
            Some(source) => self.scan_string(&call.arguments[source], &directives, targets)?,
            None => self.scan_stream(call, &directives, targets)?,
        };
        Ok(Some(Value::scalar(CType::INT, result)))
    }

    /// The source and the format are the first two arguments.
    fn scan_at_run_time(
        &mut self,
        call: &Call<'_>,
        description: &Description,
        packed: Option<Value>,
    ) -> Result<Option<Value>> {
        if description.position(Role::Source).is_none() || self.externals_are_pure() {
            return Ok(None);
        }
        match packed {
            Some(next) => self.helper("__cpa_scan_list", &[&call.arguments[..2], &[next]].concat()),
            None => self.helper("__cpa_scan_arguments", call.arguments),
        }
        .map(Some)
    }

    fn item_bytes(&self, item: &Item) -> u64 {
        match item {
            Item::Integer { size, .. } | Item::Count { size } => {
                self.size_of(&self.sized_integer(size, true)).unwrap_or(0)
            }
            Item::Float { bytes } => *bytes,
            Item::Text { .. } => 1,
        }
    }

    /// The directives are in `models/scanning.c`, which tells what a negative index means.
    fn scan_string(
        &mut self,
        source: &Value,
        directives: &[Directive],
        targets: &[Value],
    ) -> Result<Expr> {
        let long = self.integer_type(Rank::Long, true);
        let (index, count) =
            (self.temporary_storage(&long, false)?, self.temporary_storage(&CType::INT, false)?);
        self.zero(&index);
        self.zero(&count);
        let [at, counted] = [&index, &count].map(|it| self.read(it.clone()));
        let (at, counted) = (self.expr(at?)?, self.expr(counted?)?);
        let goes_on = Expr::at_most(&Expr::constant(at.ty(), 0), &at);
        let mut targets = targets.iter();
        for directive in directives {
            let target = takes_argument(directive).then(|| targets.next()).flatten();
            self.when(goes_on.clone(), |this| {
                let head = [source.clone(), Value::scalar(long.clone(), at.clone())];
                let next = this.scan_directive(head, directive, target)?;
                this.write(&index, next)
            })?;
            if is_counted(directive) {
                let more =
                    Expr::binary(BinaryOp::Add, counted.clone(), goes_on.clone().cast(Type::INT));
                self.write(&count, Value::scalar(CType::INT, more))?;
            }
        }
        let has_ended = at.clone().equals(Expr::constant(at.ty(), u128::MAX));
        Ok(Expr::ite(has_ended.and(counted.clone().equals(int(0))), int(-1), counted))
    }

    /// `head` is the string and the index. Gives the next index.
    fn scan_directive(
        &mut self,
        head: [Value; 2],
        directive: &Directive,
        target: Option<&Value>,
    ) -> Result<Value> {
        let (item, width) = match directive {
            Directive::Space => return self.helper("__cpa_scan_space", &head),
            Directive::Character(byte) => {
                let rest = [Value::int((*byte).into())];
                return self.helper("__cpa_scan_character", &[&head[..], &rest].concat());
            }
            Directive::Conversion { item, width, .. } => {
                (item, Value::int(width.unwrap_or(0) as i32))
            }
        };
        let bytes = Value::int(self.item_bytes(item) as i32);
        let (helper, rest) = match item {
            Item::Count { .. } => {
                if let Some(target) = target {
                    self.helper("__cpa_store_integer", &[target.clone(), bytes, head[1].clone()])?;
                }
                return Ok(head[1].clone());
            }
            Item::Integer { base, is_signed, .. } => {
                let rest = vec![bytes, width, Value::int(*base), Value::int((*is_signed).into())];
                ("__cpa_scan_integer", rest)
            }
            Item::Float { .. } => ("__cpa_scan_float", vec![bytes, width]),
            Item::Text { set, is_string } => {
                let ty = self.integer_type(Rank::LongLong, false);
                let words = set.0.map(|word| self.constant_value(ty.clone(), word.into()));
                (
                    "__cpa_scan_text",
                    [&[width, Value::int((*is_string).into())], &words[..]].concat(),
                )
            }
        };
        let target =
            [Value::int(target.is_some().into()), target.cloned().unwrap_or(Value::int(0))];
        self.helper(helper, &[&head[..], &target, &rest].concat())
    }

    /// The result tells which conversions have assigned.
    fn scan_stream(
        &mut self,
        call: &Call<'_>,
        directives: &[Directive],
        targets: &[Value],
    ) -> Result<Expr> {
        let result = self.any(Type::INT, InputKind::ExternalResult, call.spelled);
        let total = directives.iter().filter(|it| is_counted(it)).count();
        let before = |index: usize| index.checked_sub(1).map(|index| &directives[index]);
        let mismatches =
            |index| can_mismatch(&directives[index], before(index) == Some(&Directive::Space));
        let first = directives.iter().position(is_counted);
        let can_be_zero = first.is_none_or(|first| (0..=first).any(mismatches));
        let is_possible = Expr::bool(can_be_zero).or(!result.clone().equals(int(0)));
        self.assume(Expr::is_between(&result, -1, total as i128).and(is_possible));
        if self.externals_are_pure() {
            self.record_unknown_accesses(call.name);
            return Ok(result);
        }
        self.report_failure(Expr::bool(false), call.name)?;
        let assigning = directives.iter().enumerate().filter(|(_, it)| takes_argument(it));
        let mut counted = 0;
        for ((index, directive), target) in assigning.zip(targets) {
            let Directive::Conversion { item, width, .. } = directive else { continue };
            counted += i64::from(is_counted(directive));
            let is_reached = Expr::bool(counted == 0).or(Expr::at_most(&int(counted), &result));
            self.when(is_reached, |this| {
                this.receive_item(call.name, target, (item, *width), before(index))
            })?;
        }
        Ok(result)
    }

    fn receive_item(
        &mut self,
        name: &str,
        target: &Value,
        (item, width): (&Item, Option<u32>),
        before: Option<&Directive>,
    ) -> Result<()> {
        let bytes = self.word(self.item_bytes(item));
        match (item, width) {
            (&Item::Text { set, is_string }, _) => {
                // Where the conversion before it has stopped tells something of its first character.
                if let Some(Directive::Conversion { item, .. }) = before
                    && !matches!(item, Item::Text { is_string: false, .. })
                {
                    self.become_inexact(name);
                }
                let skips_space = before == Some(&Directive::Space);
                let first = ByteSet::of(|it| set.has(it) && !(skips_space && is_space(it)));
                let allowed = |index, byte| member_of(if index == 0 { first } else { set }, byte);
                let length = self.scanned_length(name, width, is_string);
                if is_string {
                    let mut end = self.target_of(target.clone())?;
                    end.offset = Expr::binary(BinaryOp::Add, end.offset, length.clone());
                    self.store_text(&end, 8, &[0]);
                    self.remember_end(buffer_name(target), length.clone())?;
                }
                self.receive_text(name, target, (length, width.map(u128::from)), allowed)
            }
            (Item::Integer { size, base: 10, is_signed: true }, Some(width @ ..=9))
                if !size.starts_with('h') =>
            {
                let ty = self.sized_integer(size, true);
                let any = self.any(Type::INT, InputKind::ExternalWrite, name);
                let (least, greatest) = (1 - 10i128.pow(width - 1), 10i128.pow(width) - 1);
                let value = Expr::ite(Expr::is_between(&any, least, greatest), any, int(0));
                let target = Value::memory(ty, self.target_of(target.clone())?);
                self.write(&target, Value::scalar(CType::INT, value)).map(drop)
            }
            (Item::Count { .. }, _) | (_, Some(_)) => self.blur(name, target, bytes),
            _ => self.receive(name, target, bytes),
        }
    }

    /// `%c` reads fewer characters than its width only at the end of the input.
    fn scanned_length(&mut self, name: &str, width: Option<u32>, is_string: bool) -> Expr {
        let most = width.map_or(self.word.mask() / 2, u128::from);
        let most = Expr::constant(self.word, most);
        if width == Some(1) {
            return most;
        }
        let kind = if is_string { InputKind::ExternalWrite } else { InputKind::Leeway };
        let any = self.any(self.word, kind, name);
        let other = if is_string { self.word(1) } else { most.clone() };
        let is_possible = any.clone().cast(Type::Bool).and(Expr::at_most(&any, &most));
        self.snapshot(Expr::ite(is_possible, any, other), false)
    }
}
