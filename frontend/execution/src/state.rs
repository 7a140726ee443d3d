//! The state of one execution, and what each operation does to it.

use super::array::{Array, Background, Element, Slice, Unknown};
use super::{Concrete, Environment, InputSource, Inputs, Request, evaluate};
use cpa_ir::cfa::{Cfa, InputId, LocationId, Op};
use cpa_ir::expr::{Expr, Type, VarId};
use index_vec::IndexVec;
use std::rc::Rc;

/// A location, a call stack and the values of all variables.
pub struct State<'a, V = u128> {
    cfa: &'a Cfa,
    pub(super) location: LocationId,
    pub(super) stack: Vec<LocationId>,
    /// The variables, and after them the other registers of [`super::flat`].
    pub(super) scalars: IndexVec<VarId, V>,
    /// For an array variable, its place in `arrays`.
    slots: IndexVec<VarId, u32>,
    arrays: Vec<Array<V>>,
    occurrences: IndexVec<InputId, usize>,
}

impl<'a, V: Concrete> State<'a, V> {
    pub(super) fn new(cfa: &'a Cfa) -> Self {
        let mut arrays = Vec::new();
        let mut slot = |index| {
            arrays.push(Array::new(index));
            arrays.len() as u32 - 1
        };
        let slots = cfa.variables.iter().map(|v| v.index.map_or(u32::MAX, &mut slot)).collect();
        State {
            cfa,
            location: cfa.entry,
            stack: Vec::new(),
            scalars: index_vec::index_vec![V::constant(Type::Bool, 0); cfa.variables.len()],
            slots,
            arrays,
            occurrences: index_vec::index_vec![0; cfa.inputs.len()],
        }
    }

    /// Where the execution is.
    pub fn location(&self) -> LocationId {
        self.location
    }

    /// The locations that pending calls return to, the innermost last.
    pub fn stack(&self) -> &[LocationId] {
        &self.stack
    }

    /// The value of a scalar variable; zero before it is first written.
    pub fn value(&self, var: VarId) -> V {
        self.scalars[var]
    }

    /// An element of an array, unless it is an unknown value that nothing has read yet.
    pub fn element(&self, array: VarId, index: u128) -> Option<V> {
        match self.arrays.get(self.slots[array] as usize)?.get(index) {
            Element::Known(value) => Some(value),
            Element::Undrawn(..) => None,
        }
    }

    /// An element of an array, where the execution runs on `inputs`.
    #[doc(hidden)]
    pub fn element_with(&self, array: VarId, index: u128, mut inputs: &Inputs) -> V {
        let ty = self.cfa.variables[array].ty;
        self.load(array, V::constant(Type::Unsigned(128), index), ty, &mut inputs)
    }

    /// The bits of an expression, unless they depend on an element that nothing has read yet.
    pub fn peek(&self, expr: &Expr) -> Option<u128> {
        evaluate(expr, &mut Peek(self))
    }

    pub(super) fn reset(&mut self) {
        let zero = V::constant(Type::Bool, 0);
        self.location = self.cfa.entry;
        self.stack.clear();
        self.scalars.raw[..self.cfa.variables.len()].fill(zero);
        self.arrays.iter_mut().for_each(|array| array.reset(Background::Value(zero)));
        self.occurrences.raw.fill(0);
    }

    pub(super) fn footprint(&self) -> usize {
        self.stack.len() + self.arrays.iter().map(Array::footprint).sum::<usize>()
    }

    #[inline(always)]
    pub(super) fn evaluate(&self, expr: &Expr, source: &mut impl InputSource) -> V {
        evaluate(expr, &mut Reader { state: self, source })
    }

    /// Applies an operation that needs no decision. Returns the number of elements it went over.
    pub(super) fn apply(&mut self, op: &Op, source: &mut impl InputSource) -> u64 {
        match op {
            Op::Assign { target, value } => self.scalars[*target] = self.evaluate(value, source),
            Op::Havoc { target, input } => self.havoc(*target, *input, source),
            Op::Store { array, index, value } => {
                let (index, value) = (self.evaluate(index, source), self.evaluate(value, source));
                self.store(*array, index, value);
            }
            Op::Fill { array, range: None, value } => {
                let value = self.evaluate(value, source);
                self.array_placed_by(*array, &[]).reset(Background::Value(value));
            }
            Op::Fill { array, range: Some(range), value } => {
                let [start, count, value] =
                    [&range.start, &range.count, value].map(|expr| self.evaluate(expr, source));
                let array = self.array_placed_by(*array, &[start, count]);
                array.write(start.bits(), count.bits(), Slice::uniform(value));
                return array.cost(count.bits());
            }
            Op::Copy { array, range, source: from, source_start } => {
                let [start, count, from_start] = [&range.start, &range.count, source_start]
                    .map(|expr| self.evaluate(expr, source));
                let from = self.array(*from);
                let slice = from.read(from_start.bits(), count.bits());
                let (cost, layout) = (from.cost(count.bits()), from.layout);
                let array = self.array_placed_by(*array, &[start, count, from_start, layout]);
                array.write(start.bits(), count.bits(), slice);
                return cost + array.cost(count.bits());
            }
            Op::Call { return_to } => self.stack.push(*return_to),
            Op::Return => drop(self.stack.pop()),
            Op::Skip | Op::Assume(_) | Op::Note(_) | Op::Fail(_) => {}
        }
        0
    }

    #[inline]
    pub(super) fn load(
        &self,
        array: VarId,
        index: V,
        ty: Type,
        source: &mut impl InputSource,
    ) -> V {
        let array = self.array(array);
        let value = match array.get(index.bits()) {
            Element::Known(value) => value,
            Element::Undrawn(Unknown { input, occurrence, drawn }, at) => {
                let request =
                    Request { input: *input, occurrence: *occurrence, index: Some(at), ty };
                let value = self.draw(request, source);
                drawn.borrow_mut().insert(at, value);
                value
            }
        };
        value.influenced_by(index).influenced_by(array.layout)
    }

    #[inline]
    pub(super) fn store(&mut self, array: VarId, index: V, value: V) {
        self.array_placed_by(array, &[index]).set(index.bits(), value);
    }

    fn havoc(&mut self, target: VarId, input: InputId, source: &mut impl InputSource) {
        let occurrence = self.occurrences[input];
        self.occurrences[input] += 1;
        let variable = &self.cfa.variables[target];
        if variable.index.is_some() {
            let contents = Rc::new(Unknown { input, occurrence, drawn: Default::default() });
            self.array_placed_by(target, &[]).reset(Background::Unknown { contents, shift: 0 });
        } else {
            let request = Request { input, occurrence, index: None, ty: variable.ty };
            self.scalars[target] = self.draw(request, source);
        }
    }

    fn draw(&self, request: Request, source: &mut impl InputSource) -> V {
        let bits = source.draw(request, self) & request.ty.mask();
        V::input(request.input, self.cfa.inputs[request.input].kind, bits)
    }

    fn array(&self, array: VarId) -> &Array<V> {
        &self.arrays[self.slots[array] as usize]
    }

    /// The array, for a write whose place the given values decided.
    fn array_placed_by(&mut self, array: VarId, causes: &[V]) -> &mut Array<V> {
        let array = &mut self.arrays[self.slots[array] as usize];
        array.layout = causes.iter().copied().fold(array.layout, V::influenced_by);
        array
    }
}

struct Reader<'s, 'a, V, S> {
    state: &'s State<'a, V>,
    source: &'s mut S,
}

impl<V: Concrete, S: InputSource> Environment<V> for Reader<'_, '_, V, S> {
    #[inline(always)]
    fn variable(&mut self, var: VarId, _: Type) -> V {
        self.state.scalars[var]
    }

    fn element(&mut self, array: VarId, index: V, ty: Type) -> V {
        self.state.load(array, index, ty, self.source)
    }
}

struct Peek<'s, 'a, V>(&'s State<'a, V>);

impl<V: Concrete> Environment<Option<u128>> for Peek<'_, '_, V> {
    fn variable(&mut self, var: VarId, _: Type) -> Option<u128> {
        Some(self.0.scalars[var].bits())
    }

    fn element(&mut self, array: VarId, index: Option<u128>, _: Type) -> Option<u128> {
        self.0.element(array, index?).map(V::bits)
    }
}
