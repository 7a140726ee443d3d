//! How a portfolio divides time. Each part gets its share of what is left when it starts, so
//! time that one leaves goes to those after it.

use crate::config::Slot;
use std::time::Duration;

/// The time for the first of `slots`, which still wait, out of `left` on each of `cores`.
/// `promised` is what those that are running may still take.
pub(super) fn time_for_first<'a>(
    mut slots: impl Iterator<Item = &'a Slot>,
    left: Duration,
    cores: usize,
    promised: Duration,
) -> Duration {
    let Some(first) = slots.next() else { return Duration::ZERO };
    let all_shares = first.share + slots.map(|slot| slot.share).sum::<f64>();
    let free = left.as_secs_f64() * cores as f64 - promised.as_secs_f64();
    let seconds = (free * first.share / all_shares).min(first.seconds.unwrap_or(f64::MAX));
    Duration::try_from_secs_f64(seconds.max(0.0)).map_or(left, |time| time.min(left))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn seconds(shares: &[(f64, Option<f64>)], left: u64, cores: usize, promised: u64) -> f64 {
        let slot = |&(share, seconds)| Slot { share, seconds, ..Slot::default() };
        let slots: Vec<_> = shares.iter().map(slot).collect();
        let [left, promised] = [left, promised].map(Duration::from_secs);
        time_for_first(slots.iter(), left, cores, promised).as_secs_f64()
    }

    #[test]
    fn time_is_divided_by_shares_up_to_a_cap() {
        assert_eq!(seconds(&[(1.0, None), (3.0, None)], 20, 1, 0), 5.0);
        assert_eq!(seconds(&[(1.0, Some(2.0)), (3.0, None)], 20, 1, 0), 2.0);
        assert_eq!(seconds(&[(3.0, None)], 18, 1, 0), 18.0);
    }

    #[test]
    fn more_cores_give_more_time_but_never_more_than_is_left() {
        assert_eq!(seconds(&[(1.0, None); 4], 20, 2, 0), 10.0);
        assert_eq!(seconds(&[(1.0, None); 3], 20, 2, 10), 10.0);
        assert_eq!(seconds(&[(1.0, None); 2], 20, 8, 0), 20.0);
    }
}
