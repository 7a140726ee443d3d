//! Initializers. Braces and designators are first resolved into a flat plan, which is then emitted.

use super::function::plain_declaration;
use super::layout::BitField;
use super::literal::Text;
use super::types::{CType, Kind, Length, RecordId};
use super::value::{Form, Value, displaced};
use super::{Lowerer, Result};
use crate::syntax::markers::items_of;
use lang_c::ast::{CompoundLiteral, Designator, Expression, Initializer, InitializerListItem};
use lang_c::span::{Node, Span};
use rustc_hash::FxHashMap;

/// How many entries the ranges of one initializer may add.
const MOST_REPEATED: u64 = 1 << 18;

pub(super) struct Plan<'a> {
    /// With the length that the initializer gives an array.
    pub ty: CType,
    entries: Vec<Entry<'a>>,
    /// The bit after the last one that an entry writes.
    end: u128,
    /// For each union, by its offset, the member that is being initialized.
    active: FxHashMap<(u64, RecordId), u64>,
    unsupported: Option<&'static str>,
    repeated: u64,
}

/// A member or element of the object, or all of it.
#[derive(Clone)]
struct Part {
    ty: CType,
    offset: u64,
    bits: Option<BitField>,
}

#[derive(Clone)]
struct Entry<'a> {
    part: Part,
    source: Source<'a>,
    /// Whether an earlier entry may have written the same bits.
    overrides: bool,
}

#[derive(Clone)]
enum Source<'a> {
    Expression(&'a Node<Expression>),
    Text(Text),
    Zero,
    /// The value of an earlier entry, which is not evaluated again.
    Again(usize),
}

/// The aggregates around the current part, outermost first, each with the index within it.
type Path = Vec<(Part, u64)>;

/// A range designator: how many more elements follow the first, and how far apart.
struct Repetition {
    count: u64,
    stride: u64,
    depth: usize,
}

fn is_aggregate(ty: &CType) -> bool {
    matches!(ty.kind, Kind::Array(..) | Kind::Record(_) | Kind::Vector(..))
}

impl<'a> Lowerer<'a> {
    pub(super) fn plan_initializer(
        &mut self,
        ty: &CType,
        initializer: &'a Node<Initializer>,
    ) -> Result<Plan<'a>> {
        self.plan(ty, |this, plan, whole| match &initializer.node {
            Initializer::List(items) => this.plan_list(plan, whole, items),
            Initializer::Expression(value) => {
                let text = this.text_for(ty, value)?;
                if text.is_none() && ty.is_array() {
                    return this.plan_array_literal(plan, whole, value);
                }
                Ok(this.add_entry(
                    plan,
                    whole,
                    text.map_or(Source::Expression(value), Source::Text),
                ))
            }
        })
    }

    fn plan_array_literal(
        &mut self,
        plan: &mut Plan<'a>,
        whole: Part,
        value: &'a Node<Expression>,
    ) -> Result<u64> {
        match &value.node {
            Expression::CompoundLiteral(literal) => {
                let given = self.plan_list(plan, whole, items_of(&literal.node))?;
                let ty = self.unevaluated(|this| this.type_name(&literal.node.type_name))?;
                Ok(if let Kind::Array(_, Length::Fixed(length)) = ty.kind { length } else { given })
            }
            _ => Err(self.error_at(value.span, "an array needs an initializer in braces")),
        }
    }

    /// `fill` adds the entries, and tells how many elements they give an array.
    fn plan(
        &mut self,
        ty: &CType,
        fill: impl FnOnce(&mut Self, &mut Plan<'a>, Part) -> Result<u64>,
    ) -> Result<Plan<'a>> {
        let mut plan = Plan {
            ty: ty.clone(),
            entries: Vec::new(),
            end: 0,
            active: FxHashMap::default(),
            unsupported: None,
            repeated: 0,
        };
        let length = fill(self, &mut plan, Part { ty: ty.clone(), offset: 0, bits: None })?;
        if let Kind::Array(_, unknown @ Length::Unknown) = &mut plan.ty.kind {
            *unknown = Length::Fixed(length);
        }
        Ok(plan)
    }

    /// The string that initializes an array of characters, if the expression is one.
    fn text_for(&self, ty: &CType, value: &'a Node<Expression>) -> Result<Option<Text>> {
        let (Kind::Array(element, _), Expression::StringLiteral(parts)) = (&ty.kind, &value.node)
        else {
            return Ok(None);
        };
        let (text, _) = self.string(&parts.node)?;
        Ok((element.is_integer() && self.size_of(element) == Some((text.unit_bits / 8).into()))
            .then_some(text))
    }

    /// Gives the number of characters where the source is a string.
    fn add_entry(&self, plan: &mut Plan<'a>, mut part: Part, source: Source<'a>) -> u64 {
        let length = if let Source::Text(text) = &source { text.units.len() as u64 } else { 0 };
        if let Kind::Array(_, unknown @ Length::Unknown) = &mut part.ty.kind {
            *unknown = Length::Fixed(length);
        }
        let start =
            8 * u128::from(part.offset) + part.bits.map_or(0, |bits| u128::from(bits.shift));
        let width = part
            .bits
            .map_or(8 * u128::from(self.size_of(&part.ty).unwrap_or(0)), |bits| bits.width.into());
        let overrides = start < plan.end;
        if !matches!(source, Source::Zero) {
            plan.end = plan.end.max(start + width);
        } else if !overrides {
            return 0;
        }
        plan.entries.push(Entry { part, source, overrides });
        length
    }

    /// Plans what stands in one pair of braces, and gives the number of elements.
    fn plan_list(
        &mut self,
        plan: &mut Plan<'a>,
        whole: Part,
        items: &'a [Node<InitializerListItem>],
    ) -> Result<u64> {
        if matches!(whole.ty.kind, Kind::Opaque(_)) {
            plan.unsupported = whole.ty.unmodelled_name();
            return Ok(0);
        }
        if whole.ty.is_complex() && items.len() > 1 && self.dialect().is_clang {
            plan.unsupported = Some("a complex number that is initialized by its parts");
        }
        match items
            .first()
            .map(|item| (&item.node.initializer.node, item.node.designation.is_empty()))
        {
            Some((Initializer::List(inner), _)) if !is_aggregate(&whole.ty) => {
                return self.plan_list(plan, whole, inner);
            }
            Some((Initializer::Expression(value), _)) if !is_aggregate(&whole.ty) => {
                return Ok(self.add_entry(plan, whole, Source::Expression(value)));
            }
            Some((Initializer::Expression(value), true))
                if let Some(text) = self.text_for(&whole.ty, value)? =>
            {
                return Ok(self.add_entry(plan, whole, Source::Text(text)));
            }
            _ => self.add_entry(plan, whole.clone(), Source::Zero),
        };
        let (mut path, mut length) = (vec![(whole, 0)], 0);
        for item in items {
            self.at(item.span, |this| this.plan_item(plan, &mut path, &item.node))?;
            length = length.max(path[0].1 + u64::from(path.len() > 1));
        }
        Ok(length)
    }

    fn plan_item(
        &mut self,
        plan: &mut Plan<'a>,
        path: &mut Path,
        item: &'a InitializerListItem,
    ) -> Result<()> {
        let repetitions = self.designate(plan, path, &item.designation)?;
        // gcc ignores what is too much.
        let Some(mut part) = self.next_part(plan, path)? else { return Ok(()) };
        let first = plan.entries.len();
        match &item.initializer.node {
            Initializer::List(items) => drop(self.plan_list(plan, part, items)?),
            Initializer::Expression(value) => {
                let mut value_type = None;
                loop {
                    let text = self.text_for(&part.ty, value)?;
                    if matches!(part.ty.kind, Kind::Record(_) | Kind::Vector(..))
                        && value_type.is_none()
                    {
                        value_type = Some(self.initializer_type(value)?);
                    }
                    if text.is_some()
                        || !is_aggregate(&part.ty)
                        || value_type.as_ref().is_some_and(|ty| {
                            ty.is_compatible(&part.ty) || ty.is_vector() && part.ty.is_vector()
                        })
                    {
                        self.add_entry(
                            plan,
                            part,
                            text.map_or(Source::Expression(value), Source::Text),
                        );
                        break;
                    }
                    path.push((part, 0));
                    let Some(inner) = self.current_part(plan, path)? else {
                        path.pop();
                        break;
                    };
                    part = inner;
                }
            }
        }
        for repetition in repetitions.iter().rev() {
            self.repeat_entries(plan, first, repetition);
            let moved = repetition.count * repetition.stride;
            path[repetition.depth].1 += repetition.count;
            path[repetition.depth + 1..].iter_mut().for_each(|(part, _)| part.offset += moved);
        }
        self.step_on(path);
        Ok(())
    }

    /// Looks no deeper than it must, so that nested literals are not lowered again at each level.
    fn initializer_type(&mut self, value: &'a Node<Expression>) -> Result<CType> {
        let Expression::CompoundLiteral(literal) = &value.node else {
            return Ok(self.type_of_expression(value)?.decayed());
        };
        self.scopes.enter();
        let ty = self.unevaluated(|this| this.type_name(&literal.node.type_name))?;
        self.scopes.leave();
        Ok(ty.decayed())
    }

    fn repeat_entries(&self, plan: &mut Plan<'a>, first: usize, repetition: &Repetition) {
        let originals = first..plan.entries.len();
        plan.repeated = plan
            .repeated
            .saturating_add(repetition.count.saturating_mul(originals.len().max(1) as u64));
        if plan.repeated > MOST_REPEATED {
            plan.unsupported = Some("an initializer with a very large range");
            return;
        }
        for step in 1..=repetition.count {
            for index in originals.clone() {
                let Entry { mut part, source, .. } = plan.entries[index].clone();
                part.offset += step * repetition.stride;
                let source = if matches!(source, Source::Expression(_)) {
                    Source::Again(index)
                } else {
                    source
                };
                self.add_entry(plan, part, source);
            }
        }
    }

    fn step_on(&self, path: &mut Path) {
        if let Some((part, index)) = path.last_mut() {
            let is_union =
                matches!(part.ty.kind, Kind::Record(record) if self.records[record].is_union);
            *index = if is_union { u64::from(u32::MAX) } else { *index + 1 };
        }
    }

    /// Leaves the aggregates that are full, and gives the part that is due then.
    fn next_part(&mut self, plan: &mut Plan<'a>, path: &mut Path) -> Result<Option<Part>> {
        loop {
            let part = self.current_part(plan, path)?;
            if part.is_some() || path.len() == 1 {
                return Ok(part);
            }
            path.pop();
            self.step_on(path);
        }
    }

    fn current_part(&mut self, plan: &mut Plan<'a>, path: &Path) -> Result<Option<Part>> {
        let Some((whole, index)) = path.last() else { return Ok(None) };
        match &whole.ty.kind {
            Kind::Array(_, Length::Fixed(length)) if index >= length => Ok(None),
            Kind::Vector(_, length) if *index >= u64::from(*length) => Ok(None),
            Kind::Array(element, _) | Kind::Vector(element, _) => {
                let stride = self.fixed_size(element)?;
                let end = self.check_size(
                    u128::from(whole.offset) + (u128::from(*index) + 1) * u128::from(stride),
                )?;
                Ok(Some(Part { ty: (**element).clone(), offset: end - stride, bits: None }))
            }
            Kind::Record(record) => {
                let layout = self.layout(*record)?;
                let Some(field) = layout.fields.get(*index as usize) else { return Ok(None) };
                if layout.is_union
                    && plan
                        .active
                        .insert((whole.offset, *record), *index)
                        .is_some_and(|old| old != *index)
                {
                    self.add_entry(plan, whole.clone(), Source::Zero);
                }
                Ok(Some(Part {
                    ty: field.ty.clone(),
                    offset: whole.offset + field.offset,
                    bits: field.bits,
                }))
            }
            _ => Ok(None),
        }
    }

    fn designate(
        &mut self,
        plan: &mut Plan<'a>,
        path: &mut Path,
        designation: &'a [Node<Designator>],
    ) -> Result<Vec<Repetition>> {
        let mut repetitions = Vec::new();
        for (number, designator) in designation.iter().enumerate() {
            if number == 0 {
                path.truncate(1);
            } else {
                self.descend(plan, path)?;
            }
            let (first, last) = match &designator.node {
                Designator::Member(name) => {
                    self.designate_member(plan, path, &name.node.name)?;
                    continue;
                }
                Designator::Index(index) => {
                    self.constant_count(index).map(|index| (index, index))?
                }
                Designator::Range(range) => {
                    (self.constant_count(&range.node.from)?, self.constant_count(&range.node.to)?)
                }
            };
            let depth = path.len() - 1;
            let stride = match &path[depth].0.ty.kind {
                Kind::Array(element, length)
                    if first <= last
                        && !matches!(length, Length::Fixed(length) if last >= *length) =>
                {
                    self.fixed_size(element)?
                }
                _ => return Err(self.error("this index is outside the array")),
            };
            self.check_size((u128::from(last) + 1) * u128::from(stride.max(1)))?;
            path[depth].1 = first;
            if first < last {
                repetitions.push(Repetition { count: last - first, stride, depth });
            }
        }
        Ok(repetitions)
    }

    fn descend(&mut self, plan: &mut Plan<'a>, path: &mut Path) -> Result<()> {
        let part = self.current_part(plan, path)?;
        path.push((part.ok_or_else(|| self.error("this designator names nothing"))?, 0));
        Ok(())
    }

    fn designate_member(&mut self, plan: &mut Plan<'a>, path: &mut Path, name: &str) -> Result<()> {
        while let Some((whole, index)) = path.last_mut() {
            self.field(&whole.ty, name)?;
            let Kind::Record(record) = whole.ty.kind else { break };
            let layout = self.layout(record)?;
            *index = layout.index[name] as u64;
            if layout.fields[*index as usize].name.is_some() {
                break;
            }
            self.descend(plan, path)?;
        }
        Ok(())
    }

    pub(super) fn initialize(
        &mut self,
        target: Value,
        initializer: &'a Node<Initializer>,
    ) -> Result<()> {
        let plan = self.plan_initializer(&target.ty, initializer)?;
        self.carry_out(&target, plan)
    }

    fn carry_out(&mut self, target: &Value, plan: Plan<'a>) -> Result<()> {
        if let Some(construct) = plan.unsupported {
            self.unsupported(construct);
        }
        if let [Entry { part, source: Source::Expression(value), .. }] = &plan.entries[..]
            && part.ty.is_compatible(&target.ty)
        {
            let value = self.rvalue(value)?;
            return self.write_last_use(target, value).map(drop);
        }
        let Form::Memory(place) = &target.form else {
            self.zero(target);
            return Ok(());
        };
        let bytes = self.fixed_size(&target.ty)?.max(plan.end.div_ceil(8) as u64);
        self.grow_static(target, bytes);
        self.fill_with_zeros(place.clone(), bytes);
        let mut values: Vec<Value> = Vec::new();
        for Entry { part, source, overrides } in plan.entries {
            let place = displaced(place, part.offset);
            let form = part
                .bits
                .map_or(Form::Memory(place.clone()), |bits| Form::Bits(place.clone(), bits));
            let target = Value { ty: part.ty, form };
            let value = match source {
                Source::Expression(value) => self.at(value.span, |this| {
                    let value = this.rvalue(value)?;
                    this.convert(value, &target.ty)
                })?,
                Source::Again(index) => values[index].clone(),
                Source::Zero if target.ty.is_integer() => Value::int(0),
                Source::Zero | Source::Text(_) => {
                    if overrides {
                        self.zero(&target);
                    }
                    if let (Source::Text(text), Kind::Array(_, Length::Fixed(length))) =
                        (&source, &target.ty.kind)
                    {
                        self.store_text(
                            &place,
                            text.unit_bits,
                            &text.units[..(text.units.len() - 1).min(*length as usize)],
                        );
                    }
                    Value::VOID
                }
            };
            if !value.ty.is_void() && (overrides || value.as_const() != Some(0)) {
                self.write(&target, value.clone())?;
            }
            values.push(value);
        }
        Ok(())
    }

    pub(super) fn compound_literal(&mut self, literal: &'a CompoundLiteral) -> Result<Value> {
        let ty = self.type_name(&literal.type_name)?;
        let plan =
            self.plan(&ty, |this, plan, whole| this.plan_list(plan, whole, items_of(literal)))?;
        if !self.is_live() {
            return Ok(self.placeholder(plan.ty));
        }
        let span = Span::span(self.site, self.site);
        let declared = plain_declaration(Some("(literal)"), plan.ty.clone(), span);
        let target = self.new_storage(&declared, true, self.in_static_initializer)?;
        self.record_if_constant(&target);
        self.carry_out(&target, plan)?;
        self.record_initialized(&target);
        Ok(target)
    }
}
