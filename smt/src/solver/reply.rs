//! Reading what solvers answer. Whatever does not fit is `None`.

pub(super) fn tokens(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.trim_start();
        let end = rest.find(|c: char| c == '(' || c == ')' || c.is_whitespace());
        let (token, after) = rest.split_at(end.unwrap_or(rest.len()).max(1).min(rest.len()));
        rest = after;
        (!token.is_empty()).then_some(token)
    })
}

/// The values in a reply to `get-value` for symbols.
pub(super) fn values(reply: &str) -> Option<Vec<u128>> {
    let mut tokens = tokens(reply);
    let mut values = Vec::new();
    (tokens.next()? == "(").then_some(())?;
    loop {
        match tokens.next()? {
            ")" => return tokens.next().is_none().then_some(values),
            "(" => tokens.next()?,
            _ => return None,
        };
        values.push(match tokens.next()? {
            "true" => 1,
            "false" => 0,
            "(" => match [tokens.next()?, tokens.next()?, tokens.next()?, tokens.next()?] {
                ["_", name, _width, ")"] => name.strip_prefix("bv")?.parse().ok()?,
                _ => return None,
            },
            text => match text.split_at_checked(2)? {
                ("#b", digits) => u128::from_str_radix(digits, 2).ok()?,
                ("#x", digits) => u128::from_str_radix(digits, 16).ok()?,
                _ => return None,
            },
        });
        (tokens.next()? == ")").then_some(())?;
    }
}

/// The literals in a reply to `get-unsat-assumptions`: the number in each name, and its sign.
pub(super) fn literals(reply: &str) -> Option<Vec<(usize, bool)>> {
    let number = |name: &str| name.strip_prefix(['t', 'p'])?.parse().ok();
    let mut tokens = tokens(reply);
    let mut literals = Vec::new();
    (tokens.next()? == "(").then_some(())?;
    loop {
        match tokens.next()? {
            ")" => return tokens.next().is_none().then_some(literals),
            "(" => match [tokens.next()?, tokens.next()?, tokens.next()?] {
                ["not", name, ")"] => literals.push((number(name)?, false)),
                _ => return None,
            },
            name => literals.push((number(name)?, true)),
        }
    }
}

/// Reads a text as each kind of reply, for the fuzzer.
#[doc(hidden)]
pub fn fuzz_replies(text: &str) {
    let mut terms = crate::Terms::new();
    let variable = terms.fresh(crate::Sort::BitVec(8));
    let formulas = super::formulas::read(text, &mut terms, &[variable]);
    std::hint::black_box((values(text), literals(text), formulas));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_replies() {
        assert_eq!(values("((t1 #b101)\n (t2 true) (t3 #xff))"), Some(vec![5, 1, 255]));
        assert_eq!(values("((t1 (_ bv7 8)) (t2 false))"), Some(vec![7, 0]));
        assert_eq!(literals("(t4 (not t7) p9)"), Some(vec![(4, true), (7, false), (9, true)]));
    }

    #[test]
    fn refuses_cut_and_survives_random_replies() {
        let reply = "((t1 #b101) (t2 true))";
        assert!((0..reply.len()).all(|end| values(&reply[..end]).is_none()));
        let pieces = ["(", ")", " ", "t1", "not", "#b", "#x", "1", "é", "true", "\u{2003}", "\n"];
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let text: String =
                (0..random.usize(..12)).map(|_| pieces[random.usize(..pieces.len())]).collect();
            let balanced = text.matches('(').count() == text.matches(')').count();
            assert!(balanced || literals(&text).is_none(), "{text:?}");
            assert!(text.contains(')') || values(&text).is_none(), "{text:?}");
        }
    }
}
