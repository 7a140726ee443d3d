//! Sizes, alignments and the places of members, as gcc lays them out for the target.

use super::types::{CType, Kind, Length, Rank, RecordId};
use super::{Lowerer, Result};
use cpa_ir::expr::{BinaryOp, Expr, Type};
use cpa_ir::program::Member;
use cpa_ir::target::Architecture;
use rustc_hash::FxHashMap;
use std::rc::Rc;

pub(super) struct Record<'a> {
    pub is_union: bool,
    /// Absent while the type is incomplete.
    pub layout: Option<Rc<Layout<'a>>>,
}

pub(super) struct Layout<'a> {
    pub is_union: bool,
    pub bytes: u64,
    pub alignment: u64,
    /// Without the bit-fields that have no name.
    pub fields: Vec<Field<'a>>,
    /// For each name, the field that it is, or the anonymous member that it is in.
    pub index: FxHashMap<&'a str, usize>,
}

#[derive(Clone)]
pub(super) struct Field<'a> {
    pub name: Option<&'a str>,
    pub ty: CType,
    pub offset: u64,
    /// What `__alignof__` gives for it.
    pub alignment: u64,
    pub bits: Option<BitField>,
}

/// Bits of the unsigned integer of `unit_bytes` bytes at a field's offset.
#[derive(Clone, Copy, Debug)]
pub(super) struct BitField {
    pub unit_bytes: u32,
    pub shift: u32,
    pub width: u32,
}

/// A member as it is written, before it has a place.
pub(super) struct FieldDeclaration<'a> {
    pub name: Option<&'a str>,
    pub ty: CType,
    pub width: Option<u32>,
    pub packed: bool,
    pub alignment: u64,
}

const WIDEST_UNIT_BYTES: u64 = 16;
/// How many members of one object get a name in reports.
const NAMED_MEMBERS: usize = 64;

impl<'a> Lowerer<'a> {
    pub(super) fn pointer_bytes(&self) -> u64 {
        u64::from(self.word.bits() / 8)
    }

    pub(super) fn integer_type(&self, rank: Rank, signed: bool) -> CType {
        let bits = match rank {
            Rank::PlainChar | Rank::Char => 8,
            Rank::Short => 16,
            Rank::Int => 32,
            Rank::Long => self.word.bits(),
            Rank::LongLong => 64,
            Rank::Int128 => 128,
        };
        CType::integer(bits, rank, signed)
    }

    /// The lowest-ranked standard type of a width.
    pub(super) fn integer_of_width(&self, bits: u32, signed: bool) -> CType {
        let rank = match bits {
            ..=8 => Rank::Char,
            9..=16 => Rank::Short,
            17..=32 => Rank::Int,
            33..=64 if self.word.bits() == 64 => Rank::Long,
            33..=64 => Rank::LongLong,
            _ => Rank::Int128,
        };
        self.integer_type(rank, signed)
    }

    pub(super) fn size_type(&self) -> CType {
        self.integer_of_width(self.word.bits(), false)
    }

    /// The type of the variables that hold values of `ty`, if it has any.
    pub(super) fn scalar_type(&self, ty: &CType) -> Option<Type> {
        match ty.kind {
            Kind::Bool => Some(Type::Bool),
            Kind::Integer(integer) => Some(Type::integer(integer.bits, integer.signed)),
            Kind::Float(float) => Some(float),
            Kind::Pointer(_) => Some(self.word),
            _ => None,
        }
    }

    pub(super) fn layout(&self, record: RecordId) -> Result<Rc<Layout<'a>>> {
        let layout = self.records[record].layout.clone();
        layout.ok_or_else(|| self.error("this struct or union is declared but not defined"))
    }

    pub(super) fn size_of(&self, ty: &CType) -> Option<u64> {
        match &ty.kind {
            Kind::Void | Kind::Bool | Kind::Function(_) => Some(1),
            Kind::Integer(integer) => Some(u64::from(integer.bits.next_power_of_two() / 8)),
            Kind::Float(float) => Some(u64::from(float.bits() / 8)),
            Kind::LongDouble => Some(self.dialect().long_double().1),
            Kind::Opaque(opaque) => Some(opaque.bytes.into()),
            Kind::Complex(part) => Some(2 * self.size_of(part)?),
            Kind::Vector(element, length) => Some(u64::from(*length) * self.size_of(element)?),
            Kind::Pointer(_) => Some(self.pointer_bytes()),
            Kind::Array(element, Length::Fixed(length)) => {
                self.size_of(element)?.checked_mul(*length)
            }
            Kind::Array(..) => None,
            Kind::Record(record) => Some(self.records[*record].layout.as_ref()?.bytes),
        }
    }

    pub(super) fn fixed_size(&self, ty: &CType) -> Result<u64> {
        self.size_of(ty).ok_or_else(|| self.error("the size of this type is not known"))
    }

    /// The size of a type that may be an array of variable length.
    pub(super) fn size_expr(&self, ty: &CType) -> Result<Expr> {
        let (element, length) = match &ty.kind {
            Kind::Array(element, Length::Fixed(length)) => (element, self.word(*length)),
            Kind::Array(element, Length::Variable(length)) => (element, length.clone()),
            _ => return Ok(self.word(self.fixed_size(ty)?)),
        };
        Ok(Expr::binary(BinaryOp::Mul, length, self.size_expr(element)?))
    }

    pub(super) fn check_size(&self, bytes: u128) -> Result<u64> {
        // A size in bits must fit in 64 bits too.
        let greatest = (self.word.mask() >> 1).min(1 << 60);
        if bytes > greatest { Err(self.error("this type is too large")) } else { Ok(bytes as u64) }
    }

    /// The alignment of a member of the type.
    pub(super) fn alignment_of(&self, ty: &CType) -> u64 {
        match &ty.kind {
            _ if let Some(alignment) = ty.alignment => alignment.into(),
            _ if ty.qualifiers.atomic
                && let Some(size @ (2 | 4 | 8 | 16)) = self.size_of(ty) =>
            {
                size.min(self.dialect().fundamental_alignment())
            }
            Kind::Array(element, _) | Kind::Complex(element) => self.alignment_of(element),
            Kind::Vector(..) => self.vector_alignment(self.size_of(ty).unwrap_or(1)),
            Kind::Record(record) => {
                self.records[*record].layout.as_ref().map_or(1, |l| l.alignment)
            }
            Kind::Opaque(opaque) => opaque.alignment.into(),
            _ if self.is_on(Architecture::I686) => self.size_of(ty).unwrap_or(1).min(4),
            _ => self.size_of(ty).unwrap_or(1),
        }
    }

    pub(super) fn vector_alignment(&self, bytes: u64) -> u64 {
        if self.target.is_arm() { bytes.min(self.dialect().fundamental_alignment()) } else { bytes }
    }

    /// The alignment of a variable, which is greater for 64-bit scalars on 32-bit x86.
    pub(super) fn preferred_alignment(&self, ty: &CType) -> u64 {
        let element = ty.innermost();
        let natural = ty.alignment.is_none() && element.alignment.is_none();
        match self.scalar_type(element) {
            Some(scalar) if natural && scalar.bits() == 64 => 8,
            None if natural && element.is_complex() && self.size_of(element) == Some(16) => {
                self.alignment_of(ty).max(8)
            }
            _ => self.alignment_of(ty),
        }
    }

    /// Places the members of a record. `pack` is the limit of a `#pragma pack`.
    pub(super) fn lay_out(
        &self,
        is_union: bool,
        declarations: Vec<FieldDeclaration<'a>>,
        mut alignment: u64,
        pack: Option<u64>,
    ) -> Result<Layout<'a>> {
        let limit = |alignment: u64| pack.map_or(alignment, |pack| alignment.min(pack));
        let (mut next_bit, mut end_bit) = (0u64, 0u64);
        // Elsewhere a bit-field without a name leaves the record's alignment as it is.
        let aligns_unnamed = self.target.is_arm();
        let mut fields = Vec::new();
        for FieldDeclaration { name, ty, width, packed, alignment: asked } in declarations {
            let natural = self.alignment_of(&ty);
            let bytes = match ty.kind {
                Kind::Array(_, Length::Unknown) => 0,
                _ => self.fixed_size(&ty)?,
            };
            let own = limit(asked.max(if packed { 1 } else { natural }));
            let mut start = if is_union { 0 } else { next_bit };
            match width {
                None => {
                    alignment = alignment.max(own);
                    start = start.next_multiple_of(8 * own);
                }
                Some(0) => {
                    start = start.next_multiple_of(8 * natural.max(asked));
                    if aligns_unnamed {
                        alignment = alignment.max(natural.max(asked));
                    }
                }
                Some(width) => {
                    if asked > 0 {
                        start = start.next_multiple_of(8 * limit(asked));
                    }
                    let units = (start % (8 * natural) + u64::from(width)).div_ceil(8 * natural);
                    if !packed && pack.is_none() && units > bytes / natural {
                        start = start.next_multiple_of(8 * natural);
                    }
                    if name.is_some() || aligns_unnamed {
                        let own = if packed && pack.is_none() { 1 } else { natural };
                        alignment = alignment.max(limit(own.max(asked)));
                    }
                }
            }
            self.check_size(u128::from(start / 8) + u128::from(bytes))?;
            next_bit = start + width.map_or(8 * bytes, u64::from);
            end_bit = end_bit.max(next_bit);
            let shift = (start % 8) as u32;
            let bits = width.map(|width| BitField {
                unit_bytes: (shift + width).div_ceil(8),
                shift,
                width,
            });
            if bits.is_some_and(|bits| u64::from(bits.unit_bytes) > WIDEST_UNIT_BYTES) {
                return Err(self.error("a bit-field may span at most 16 bytes"));
            }
            if name.is_some() || width.is_none() {
                fields.push(Field { name, ty, offset: start / 8, alignment: own, bits });
            }
        }
        if !is_union {
            share_units(&mut fields);
        }
        let index = self.index_fields(&fields)?;
        let bytes = end_bit.div_ceil(8).next_multiple_of(alignment);
        Ok(Layout { is_union, bytes, alignment, fields, index })
    }

    fn index_fields(&self, fields: &[Field<'a>]) -> Result<FxHashMap<&'a str, usize>> {
        let mut index = FxHashMap::default();
        for (number, field) in fields.iter().enumerate() {
            match (field.name, &field.ty.kind) {
                (Some(name), _) if index.insert(name, number).is_some() => {
                    return Err(self.error(format!("there are two members named `{name}`")));
                }
                (None, Kind::Record(inner)) => {
                    index.extend(self.layout(*inner)?.index.keys().map(|&name| (name, number)));
                }
                _ => {}
            }
        }
        Ok(index)
    }

    /// Whether the type, or an element or member of it at any depth, is one that is sought.
    pub(super) fn has_part(&self, ty: &CType, is_sought: impl Fn(&CType) -> bool) -> bool {
        if !ty.is_bulk() {
            return is_sought(ty);
        }
        let (mut pending, mut seen) = (vec![ty], rustc_hash::FxHashSet::default());
        while let Some(part) = pending.pop().map(CType::innermost) {
            match part.kind {
                _ if is_sought(part) => return true,
                Kind::Record(record) if seen.insert(record) => {
                    let layout = self.records[record].layout.iter();
                    pending.extend(layout.flat_map(|it| &it.fields).map(|field| &field.ty));
                }
                _ => {}
            }
        }
        false
    }

    /// The member `name`, with its offset in `ty` also where it lies in an anonymous member.
    pub(super) fn field(&self, ty: &CType, name: &str) -> Result<Field<'a>> {
        let Kind::Record(record) = ty.kind else {
            return Err(
                self.error(format!("`{name}` is asked of something that is no struct or union"))
            );
        };
        let layout = self.layout(record)?;
        let number = layout.index.get(name);
        let number =
            number.ok_or_else(|| self.error(format!("there is no member named `{name}`")))?;
        let mut field = layout.fields[*number].clone();
        field.ty = field.ty.qualified(ty.qualifiers);
        if field.name.is_some() {
            return Ok(field);
        }
        let inner = self.field(&field.ty, name)?;
        Ok(Field { offset: field.offset + inner.offset, ..inner })
    }

    /// The first scalar members of an object of type `ty`.
    pub(super) fn members(&self, ty: &CType) -> Vec<Member> {
        let (mut members, mut budget) = (Vec::new(), 4 * NAMED_MEMBERS);
        let mut pending = vec![(ty.clone(), 0, String::new())];
        while let Some((ty, offset, path)) = pending.pop() {
            if members.len() == NAMED_MEMBERS || budget == 0 {
                break;
            }
            budget -= 1;
            match &ty.kind {
                Kind::Array(element, Length::Fixed(length)) => {
                    let stride = self.size_of(element).unwrap_or(0);
                    pending.extend((0..(*length).min(NAMED_MEMBERS as u64)).rev().map(|index| {
                        ((**element).clone(), offset + index * stride, format!("{path}[{index}]"))
                    }));
                }
                Kind::Record(record) if let Some(layout) = &self.records[*record].layout => {
                    let fields = layout.fields.iter().take(NAMED_MEMBERS);
                    pending.extend(fields.filter(|field| field.bits.is_none()).rev().map(
                        |field| {
                            let path =
                                field.name.map_or(path.clone(), |name| format!("{path}.{name}"));
                            (field.ty.clone(), offset + field.offset, path)
                        },
                    ));
                }
                _ => members.extend(self.scalar_type(&ty).map(|ty| Member {
                    offset,
                    ty: stored_type(ty),
                    path,
                })),
            }
        }
        members
    }
}

/// The type that a scalar has in memory.
pub(super) fn stored_type(ty: Type) -> Type {
    match ty {
        Type::Bool => Type::BYTE,
        Type::F32 | Type::F64 => ty,
        _ => Type::integer(ty.bits().next_power_of_two(), ty.is_signed()),
    }
}

/// Gives bit-fields that share a byte the same unit, so that memory is accessed in one layout.
fn share_units(fields: &mut [Field<'_>]) {
    let end =
        |field: &Field<'_>| field.offset + field.bits.map_or(0, |bits| bits.unit_bytes.into());
    let overlap = |a: &Field<'_>, b: &Field<'_>| b.bits.is_some() && end(a) > b.offset;
    for run in fields.chunk_by_mut(overlap) {
        let (start, end) = (run[0].offset, end(&run[run.len() - 1]));
        for field in run.iter_mut().filter(|_| end - start <= WIDEST_UNIT_BYTES) {
            if let Some(bits) = &mut field.bits {
                bits.shift += 8 * (field.offset - start) as u32;
                bits.unit_bytes = (end - start) as u32;
                field.offset = start;
            }
        }
    }
}
