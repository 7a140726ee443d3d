//! The functions of `<math.h>` whose results depend on the library. On constants, each has one
//! result, which is known but for its last bits.

use super::external::Call;
use crate::lower::types::CType;
use crate::lower::value::Value;
use crate::lower::{Lowerer, Result};
use cpa_ir::cfa::InputKind;
use cpa_ir::expr::{BinaryOp, Expr, Type};

/// How many neighbouring floats the result may be away from ours, to either side. glibc documents
/// errors of up to 4 for these functions, and ours has such an error too.
const ERROR_IN_LAST_PLACE: u128 = 8;

fn estimate(name: &str, arguments: &[f64]) -> Option<f64> {
    Some(match (name, arguments) {
        ("sin", [x]) => x.sin(),
        ("cos", [x]) => x.cos(),
        ("tan", [x]) => x.tan(),
        ("asin", [x]) => x.asin(),
        ("acos", [x]) => x.acos(),
        ("atan", [x]) => x.atan(),
        ("sinh", [x]) => x.sinh(),
        ("cosh", [x]) => x.cosh(),
        ("tanh", [x]) => x.tanh(),
        ("exp", [x]) => x.exp(),
        ("exp2", [x]) => x.exp2(),
        ("expm1", [x]) => x.exp_m1(),
        ("log", [x]) => x.ln(),
        ("log2", [x]) => x.log2(),
        ("log10", [x]) => x.log10(),
        ("log1p", [x]) => x.ln_1p(),
        ("cbrt", [x]) => x.cbrt(),
        ("atan2", [y, x]) => y.atan2(*x),
        ("hypot", [x, y]) => x.hypot(*y),
        ("pow", [x, y]) => x.powf(*y),
        _ => return None,
    })
}

/// The results that C's annex on IEEE 754 fixes, and the powers that need no rounding.
fn exact(name: &str, arguments: &[f64], is_single: bool) -> Option<f64> {
    let largest = if is_single { 1 << 24 } else { 1 << 53 };
    let is_whole = |x: f64| x.fract() == 0.0 && x.abs() <= largest as f64;
    Some(match (name, arguments) {
        ("sin" | "tan" | "asin" | "atan" | "sinh" | "tanh" | "asinh" | "atanh", &[x @ 0.0])
        | ("expm1" | "log1p" | "cbrt" | "erf", &[x @ 0.0]) => x,
        ("cos" | "cosh" | "exp", [0.0]) | ("pow", [_, 0.0] | [1.0, _]) => 1.0,
        ("acos" | "acosh" | "log" | "log2" | "log10", [1.0]) => 0.0,
        ("exp2", &[n]) | ("pow", &[2.0, n]) if is_whole(n) && n.abs() <= 126.0 => {
            f64::from_bits(((1023.0 + n) as u64) << 52)
        }
        ("log2", &[x]) if x.is_normal() && x > 0.0 && x.to_bits() << 12 == 0 => {
            (x.to_bits() >> 52) as f64 - 1023.0
        }
        ("pow", &[x, n]) if is_whole(x) && x != 0.0 && is_whole(n) && (1.0..64.0).contains(&n) => {
            (x as i64).checked_pow(n as u32).filter(|it| it.unsigned_abs() <= largest)? as f64
        }
        ("fma", &[x, y, z]) => {
            let single = || f64::from((x as f32).mul_add(y as f32, z as f32));
            Some(if is_single { single() } else { x.mul_add(y, z) }).filter(|it| !it.is_nan())?
        }
        _ => return None,
    })
}

impl Lowerer<'_> {
    pub(super) fn real_result(&mut self, call: &Call<'_>) -> Result<Value> {
        let (stem, own_type) = match call.name.split_at(call.name.len() - 1) {
            (stem, "f") if call.name != "erf" => (stem, CType::FLOAT),
            (stem, "l") => (stem, CType::LONG_DOUBLE),
            _ => (call.name, CType::DOUBLE),
        };
        let ty = if call.signature.prototyped {
            call.signature.result.clone()
        } else {
            own_type.clone()
        };
        if ty.is_compatible(&own_type)
            && let Some(result) = self.result_on_constants(stem, call, &own_type)?
        {
            return Ok(Value::scalar(own_type, result));
        }
        self.any_result(&ty, InputKind::Approximation, call.spelled)
    }

    fn result_on_constants(
        &mut self,
        stem: &str,
        call: &Call<'_>,
        ty: &CType,
    ) -> Result<Option<Expr>> {
        let Some(scalar) = self.scalar_type(ty) else { return Ok(None) };
        let mut numbers = Vec::new();
        for argument in call.arguments {
            if argument.as_const().is_none() || !argument.ty.is_arithmetic() {
                return Ok(None);
            }
            let bits = self.converted_expr(argument.clone(), ty)?.cast(Type::F64).as_const();
            numbers.extend(bits.map(|bits| f64::from_bits(bits as u64)));
        }
        let float = |value: f64| Expr::constant(Type::F64, value.to_bits().into()).cast(scalar);
        if let Some(value) = exact(stem, &numbers, scalar == Type::F32) {
            return Ok(Some(float(value)));
        }
        let (least, greatest) = if scalar == Type::F32 { (1e-37, 1e38) } else { (1e-307, 1e308) };
        let is_normal = |value: &f64| (least..greatest).contains(&value.abs());
        let Some(value) = estimate(stem, &numbers).filter(is_normal) else { return Ok(None) };
        if self.target.is_bare_metal() || !self.is_live() {
            return Ok(None);
        }
        let error = self.error_of(&format!("{} {numbers:?}", call.name), call.spelled)?;
        let unsigned = Type::Unsigned(scalar.bits());
        let middle = Expr::constant(unsigned, ERROR_IN_LAST_PLACE);
        let lowest = Expr::binary(BinaryOp::Sub, float(value).bitcast(unsigned), middle);
        Ok(Some(Expr::binary(BinaryOp::Add, lowest, error.cast(unsigned)).bitcast(scalar)))
    }

    /// The distance from the lowest possible result, which is the same for each such call.
    fn error_of(&mut self, key: &str, name: &str) -> Result<Expr> {
        let kept = self.kept_variable(key, CType::INT)?;
        self.at_start((0, 1), |this| this.make_unknown(&kept, InputKind::Approximation, name));
        let error = self.read(kept)?;
        let count = Expr::constant(Type::BYTE, 2 * ERROR_IN_LAST_PLACE + 1);
        Ok(Expr::binary(BinaryOp::Rem, self.expr(error)?.cast(Type::BYTE), count))
    }
}
