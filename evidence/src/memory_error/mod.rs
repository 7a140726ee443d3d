//! What a violation of a check of memory is about: which bytes of which object, and where that was
//! made, freed or lost. The execution runs a second time to collect the model's [`Remark`]s.

mod history;

use crate::narrative::describe_input;
use cpa_frontend::cfa::{Cfa, Input, Pointers};
use cpa_frontend::event::{Access, Storage};
use cpa_frontend::execution::{Inputs, Interpreter, Limits};
use cpa_frontend::fault::Fault;
use cpa_frontend::property::Check;
use cpa_frontend::source::{Position, Sources};
pub(crate) use history::Moment;
use history::{Blame, History};

#[derive(Clone, Debug)]
pub(crate) struct MemoryError {
    sentence: String,
    /// The input that a value which was never set comes from.
    source: Option<Input>,
    /// What has happened to the object, in order.
    pub events: Vec<(&'static str, Moment)>,
    /// Where the violation lies, if that is before the end of the execution.
    pub moment: Option<Moment>,
}

impl MemoryError {
    pub fn find(
        cfa: &Cfa,
        fault: Fault,
        mut inputs: &Inputs,
        limits: Limits,
    ) -> Option<MemoryError> {
        let is_arithmetic =
            matches!(fault.check(), Check::Overflow | Check::DivisionByZero | Check::Shift);
        if is_arithmetic || fault == Fault::Subscript {
            return None;
        }
        let mut history = History::new(cfa);
        Interpreter::tainted(cfa).run(&mut inputs, &mut history, limits);
        let teller = Teller { pointers: Pointers::new(cfa), history: &history };
        match (fault, &history.blames[..]) {
            (Fault::Leak, _) => teller.leak(),
            (Fault::NotFreed, _) => teller.left_over(),
            (Fault::Uninitialized, _) => {
                let source = Some(history.unset?.clone());
                Some(MemoryError { source, ..MemoryError::new(String::new(), Vec::new()) })
            }
            (Fault::Overlap, [to, from]) => Some(teller.overlap(to, from)),
            (_, [blame]) => Some(teller.access(blame)),
            _ => None,
        }
    }

    fn new(sentence: String, events: Vec<(&'static str, Moment)>) -> MemoryError {
        MemoryError { sentence, source: None, events, moment: None }
    }

    /// What is wrong, without the places.
    pub fn summary(&self, sources: &Sources) -> String {
        match &self.source {
            Some(input) => format!("it comes from {}", describe_input(sources, input)),
            None => self.sentence.clone(),
        }
    }

    /// Each event with its place and the calls that led there.
    pub fn lines(&self, sources: &Sources, cfa: &Cfa) -> Vec<String> {
        const SHOWN_CALLS: usize = 3;
        let line = |(what, moment): &(&str, Moment)| {
            // The model of a library function has the place of its call.
            let is_elsewhere =
                |at: &Position| (at.file, at.line) != (moment.position.file, moment.position.line);
            let calls =
                moment.calls().into_iter().skip(1).rev().map(|call| cfa.edges[call].position);
            let calls = calls.filter(|at| at.is_known() && is_elsewhere(at)).take(SHOWN_CALLS);
            let calls: String =
                calls.map(|at| format!(", called at {}", sources.describe(at))).collect();
            format!("{what} at {}{calls}", sources.describe(moment.position))
        };
        self.events.iter().map(line).collect()
    }
}

struct Teller<'a> {
    pointers: Pointers<'a>,
    history: &'a History<'a>,
}

impl Teller<'_> {
    fn access(&self, blame: &Blame) -> MemoryError {
        let action = match blame.access {
            Access::Read => format!("read of {}", count_bytes(blame.bytes)),
            Access::Write => format!("write of {}", count_bytes(blame.bytes)),
            _ => "the pointer is".to_owned(),
        };
        let is_start = blame.access == Access::Free && blame.offset == 0 && blame.object != 0;
        let place = match is_start {
            true => format!("the start of {}", self.object(blame.object, blame.size)),
            false => self.place(blame),
        };
        MemoryError::new(format!("{action} {place}"), self.events(blame.object))
    }

    fn overlap(&self, to: &Blame, from: &Blame) -> MemoryError {
        let source = match from.object {
            0 => format!("at address {:#x}", from.offset),
            _ => format!("at offset {}", from.offset),
        };
        let (written, read) = (count_bytes(to.bytes), count_bytes(from.bytes));
        let sentence = format!("{written} {} overlap {read} {source}", self.place(to));
        MemoryError::new(sentence, self.events(to.object))
    }

    /// The last pointer that is dropped among all that is lost is one whose loss was final.
    fn leak(&self) -> Option<MemoryError> {
        let lost: Vec<_> = self.history.unfreed().filter(|(_, it)| !it.is_reached).collect();
        let &(object, life) = lost
            .iter()
            .max_by_key(|(object, it)| (it.dropped.placed, std::cmp::Reverse(*object)))?;
        let vague = self.history.dropped_some.as_ref().filter(|it| it.placed > life.dropped.placed);
        let others = match lost.len() {
            1 => String::new(),
            count => format!("; {count} allocations are lost in all"),
        };
        let when = if vague.is_some() { "here at the latest" } else { "here" };
        let sentence = format!(
            "the last pointer to {} is lost {when}{others}",
            self.object(object, life.size)
        );
        let moment = Some(vague.unwrap_or(&life.dropped).clone());
        Some(MemoryError { moment, ..MemoryError::new(sentence, self.events(object)) })
    }

    fn left_over(&self) -> Option<MemoryError> {
        let (object, life) = self.history.unfreed().min_by_key(|(_, it)| it.made.placed)?;
        let others = match self.history.unfreed().count() {
            1 => String::new(),
            count => format!("; {count} allocations are left in all"),
        };
        let sentence = format!("{} is not freed{others}", self.object(object, life.size));
        let moment = Some(self.history.end.clone());
        Some(MemoryError { moment, ..MemoryError::new(sentence, self.events(object)) })
    }

    fn place(&self, blame: &Blame) -> String {
        match blame.object {
            0 => format!("at address {:#x}", blame.offset),
            object => format!("at offset {} of {}", blame.offset, self.object(object, blame.size)),
        }
    }

    fn label(&self, object: u32) -> Option<&cpa_frontend::cfa::Variable> {
        self.pointers.label_of(self.history.made.get(&object).map_or(object, |it| it.site).into())
    }

    fn object(&self, object: u32, size: u64) -> String {
        let size = count_bytes(size);
        let name = self
            .label(object)
            .map(|it| it.name.clone())
            .or_else(|| self.pointers.object_name(object.into()));
        let name = name.unwrap_or_default();
        match (self.history.made.get(&object).map(|it| it.storage), name.trim_start_matches('&')) {
            (Some(Storage::Heap), _) => format!("an allocation of {size}"),
            (Some(Storage::Library), _) => "an object of the C library".to_owned(),
            (_, name) if name.starts_with("allocation@") => format!("{size} on the stack"),
            (_, name) => format!("`{name}`, which has {size}"),
        }
    }

    fn events(&self, object: u32) -> Vec<(&'static str, Moment)> {
        let life = self.history.made.get(&object);
        let (start, end) = match life.map(|it| (it.storage, it.made.clone())) {
            Some((Storage::Heap, made)) => (Some(("allocated", made)), "freed"),
            Some((Storage::Library, made)) => (Some(("obtained", made)), "closed"),
            _ => (
                self.label(object).map(|it| ("declared", Moment::at(it.declared))),
                "its block is left",
            ),
        };
        let end = self.history.ended.get(&object).map(|moment| (end, moment.clone()));
        start.into_iter().chain(end).filter(|(_, it)| it.position.is_known()).collect()
    }
}

fn count_bytes(count: u64) -> String {
    format!("{count} {}", if count == 1 { "byte" } else { "bytes" })
}
