//! How the components of a composite state ask each other.

use cpa_frontend::expr::{Expr, VarId};
use std::any::Any;

/// What the other components of a composite state know.
pub trait Facts {
    /// The least and the greatest value of an integer variable, as bits of its type.
    fn bounds(&mut self, var: VarId) -> Option<(u128, u128)>;

    /// A condition that holds.
    fn formula(&mut self) -> Expr;

    /// The bits of an integer variable that can have only one value.
    fn known_value(&mut self, var: VarId) -> Option<u128> {
        self.bounds(var).filter(|(least, greatest)| least == greatest).map(|(value, _)| value)
    }

    /// Whether they track only the location and the call stack, so that asking is a waste of time.
    #[doc(hidden)]
    fn cpa_know_no_values(&mut self) -> bool {
        false
    }

    /// Shows a question to each component. Use `ask` instead.
    #[doc(hidden)]
    fn cpa_pass_on(&mut self, _question: &mut Question<'_>) {}
}

impl dyn Facts + '_ {
    /// The answer of the first other component that has one.
    pub fn ask<Q: Query>(&mut self, query: Q) -> Option<Q::Answer> {
        let mut asked = Asked { query, answer: None };
        self.cpa_pass_on(&mut Question(&mut asked));
        asked.answer
    }
}

/// A kind of question between components. One asks it in [`Cpa::strengthen`](crate::Cpa::strengthen),
/// and another replies in [`Cpa::answer`](crate::Cpa::answer).
///
/// ```
/// use cpa_framework::{Facts, Query, Question};
/// use cpa_frontend::expr::VarId;
///
/// struct IsEven(VarId);
///
/// impl Query for IsEven {
///     type Answer = bool;
/// }
///
/// fn reply(even: &[VarId], question: &mut Question<'_>) {
///     question.answer(|IsEven(var)| even.contains(var).then_some(true));
/// }
///
/// fn is_even(others: &mut dyn Facts, var: VarId) -> bool {
///     others.ask(IsEven(var)) == Some(true)
/// }
/// ```
pub trait Query: 'static {
    /// What a component replies.
    type Answer: 'static;
}

/// A [`Query`] of any kind, on its way through the components.
pub struct Question<'a>(&'a mut dyn Any);

struct Asked<Q: Query> {
    query: Q,
    answer: Option<Q::Answer>,
}

impl Question<'_> {
    /// Calls `reply` if the question is of the kind `Q` and is still open.
    pub fn answer<Q: Query>(&mut self, reply: impl FnOnce(&Q) -> Option<Q::Answer>) {
        if let Some(Asked { query, answer: answer @ None }) = self.0.downcast_mut::<Asked<Q>>() {
            *answer = reply(query);
        }
    }
}

/// The [`Facts`] of an analysis that runs alone.
pub struct NoFacts;

impl Facts for NoFacts {
    fn bounds(&mut self, _var: VarId) -> Option<(u128, u128)> {
        None
    }

    fn formula(&mut self) -> Expr {
        Expr::bool(true)
    }
}
