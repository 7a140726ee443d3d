//! Inline assembly without instructions, which only moves values through its operands.

use super::types::{CType, Kind};
use super::value::Value;
use super::{Lowerer, Result};
use cpa_ir::cfa::InputKind;
use lang_c::ast::{AsmStatement, GnuAsmOperand};
use lang_c::span::Node;

const ASSEMBLY: &str = "inline assembly";

impl<'a> Lowerer<'a> {
    pub(super) fn assembly(&mut self, assembly: &'a AsmStatement) -> Result<()> {
        let (template, outputs, inputs) = match assembly {
            AsmStatement::GnuBasic(template) => (template, &[][..], &[][..]),
            AsmStatement::GnuExtended(extended) => {
                (&extended.template, &extended.outputs[..], &extended.inputs[..])
            }
        };
        let template = self.text(&template.node)?;
        if !matches!(template.trim(), "" | "nop" | "pause" | "mfence" | "lfence" | "sfence")
            && (self.target.is_x86() || !is_barrier(&template))
        {
            self.unsupported(ASSEMBLY);
        }
        let mut targets = Vec::new();
        for output in outputs {
            let target = self.operand(&output.node.variable_name)?;
            targets.push(self.hold(target));
        }
        let mut tied = vec![None; outputs.len()];
        for input in inputs {
            let value = self.rvalue(&input.node.variable_name)?;
            if let Some(number) = self.tied_output(&input.node, outputs)? {
                tied[number] = Some(self.copied_to_memory(value)?);
            }
        }
        let targets: Vec<_> = targets.into_iter().map(|target| self.release(target)).collect();
        for ((output, target), input) in outputs.iter().zip(targets).zip(tied) {
            let constraints = self.text(&output.node.constraints.node)?;
            let is_in_memory = constraints.chars().all(|letter| "=&,mo".contains(letter));
            if !constraints.contains('+') && !is_in_memory {
                let value = self.register_contents(&target.ty, input)?;
                self.write(&target, value)?;
            }
        }
        Ok(())
    }

    /// The number of the output that has the same register as an input.
    fn tied_output(
        &self,
        input: &GnuAsmOperand,
        outputs: &[Node<GnuAsmOperand>],
    ) -> Result<Option<usize>> {
        let constraints = self.text(&input.constraints.node)?;
        let name = constraints.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
        let is_named = |output: &Node<GnuAsmOperand>| {
            output.node.symbolic_name.as_ref().is_some_and(|own| Some(&*own.node.name) == name)
        };
        let number = constraints.parse().ok().filter(|&number| number < outputs.len());
        Ok(number.or_else(|| outputs.iter().position(is_named)))
    }

    /// What a register holds as a value of `ty`, after the input that is in it, if one is.
    fn register_contents(&mut self, ty: &CType, input: Option<Value>) -> Result<Value> {
        let is_plain = |ty: &CType| matches!(ty.kind, Kind::Integer(_) | Kind::Pointer(_));
        match input {
            Some(input) if input.ty.is_compatible(ty) => self.read(input),
            // The integer registers have the low bytes first, as memory has.
            Some(input)
                if is_plain(ty)
                    && is_plain(&input.ty)
                    && self.size_of(ty) <= self.size_of(&input.ty) =>
            {
                self.read(Value { ty: ty.unqualified(), form: input.form })
            }
            // No unknown value stands for the address of an object.
            _ if ty.is_bulk() || self.size_of(ty) >= Some(self.pointer_bytes()) => {
                self.unsupported_value(ASSEMBLY, ty)
            }
            _ => self.unknown(ty, InputKind::Approximation, "an output of inline assembly"),
        }
    }
}

/// Whether the assembly is one barrier of ARM or RISC-V, such as `dmb ish` or `fence rw, rw`.
fn is_barrier(assembly: &str) -> bool {
    let instruction = assembly.split_whitespace().next();
    matches!(instruction, Some("dmb" | "dsb" | "isb" | "fence" | "fence.i" | "yield"))
        && !assembly.trim().contains([';', '\n'])
}
