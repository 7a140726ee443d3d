//! The quantile plot and the scatter plot, as SVG. Both show CPU time on logarithmic axes.

use super::escape_markup;
use crate::results::Results;

/// The edges of the square that holds the data.
const LEFT: f64 = 64.0;
const TOP: f64 = 16.0;
const SIDE: f64 = 400.0;
const BOTTOM: f64 = TOP + SIDE;
const HEIGHT: f64 = BOTTOM + 50.0;
/// How far beyond its last decade an axis has the line of unsolved tasks.
const UNSOLVED_MARGIN: f64 = 28.0;
const SHORTEST_SECONDS: f64 = 0.001;

/// Told apart also by readers who are color-blind.
const COLORS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000"];
const DASHES: [&str; 3] = ["none", "6 3", "2 3"];

/// Whole decades that hold the times of all solved tasks.
struct LogAxis {
    low: i32,
    high: i32,
    length: f64,
}

impl LogAxis {
    fn new(results: &Results, length: f64) -> LogAxis {
        let times = results.configs().flat_map(|config| solved_times(results, config));
        let exponents: Vec<f64> = times.map(|time| time.max(SHORTEST_SECONDS).log10()).collect();
        let low = exponents.iter().copied().reduce(f64::min).unwrap_or(0.0).floor() as i32;
        let high = exponents.iter().copied().reduce(f64::max).unwrap_or(0.0).ceil() as i32;
        LogAxis { low, high: high.max(low + 1), length }
    }

    fn offset(&self, seconds: f64) -> f64 {
        let decades = seconds.max(SHORTEST_SECONDS).log10() - f64::from(self.low);
        decades / f64::from(self.high - self.low) * self.length
    }

    fn ticks(&self) -> Vec<(f64, String)> {
        let tick = |exponent: i32| {
            let (seconds, decimals) = (10_f64.powi(exponent), (-exponent).max(0) as usize);
            (self.offset(seconds), format!("{seconds:.decimals$}"))
        };
        (self.low..=self.high).map(tick).collect()
    }
}

fn solved_times(results: &Results, config: usize) -> impl Iterator<Item = f64> {
    results.tasks().filter_map(move |task| Some(results.solved(config, task)?.cpu_seconds))
}

/// For each configuration, the time of its n-th fastest solved task.
pub(super) fn quantile(results: &Results) -> String {
    let axis = LogAxis::new(results, SIDE);
    let tasks = results.tasks().len().max(1);
    let offset = |count: usize| count as f64 / tasks as f64 * SIDE;
    let mut steps = (0..).flat_map(|power| [1, 2, 5].map(|step| step * 10_usize.pow(power)));
    let step = steps.find(|step| tasks / step <= 8).unwrap_or(tasks);
    let ticks: Vec<_> = (0..=tasks).step_by(step).map(|n| (offset(n), n.to_string())).collect();

    let mut body = axes((&ticks, "n-th fastest solved task"), (&axis.ticks(), "CPU time (s)"));
    let legend = LEFT + SIDE + 16.0;
    let mut longest = 0;
    for (index, config) in results.plan.configs.iter().enumerate() {
        let mut times: Vec<f64> = solved_times(results, index).collect();
        times.sort_by(f64::total_cmp);
        let place = |(&time, count)| (LEFT + offset(count), BOTTOM - axis.offset(time));
        let points: Vec<(f64, f64)> = times.iter().zip(1..).map(place).collect();
        let path: String = points.iter().map(|(x, y)| format!("{x:.1},{y:.1} ")).collect();
        let (color, dash) =
            (COLORS[index % COLORS.len()], DASHES[index / COLORS.len() % DASHES.len()]);
        let stroke =
            format!(r#"fill="none" stroke="{color}" stroke-width="2" stroke-dasharray="{dash}""#);
        let label = format!("{} ({})", config.label, times.len());
        let y = legend_line(index);
        longest = longest.max(label.chars().count());
        body += &format!(r#"<polyline points="{path}" {stroke}/>"#);
        if let Some((x, y)) = points.last() {
            body += &format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="3" fill="{color}"/>"#);
        }
        body += &format!(r#"<path d="M{legend} {y}h22" {stroke}/>"#);
        body += &text(legend + 28.0, y + 4.0, "start", &label);
    }
    let height = HEIGHT.max(legend_line(results.configs().len()));
    svg("Quantile plot", legend + 36.0 + 7.0 * longest as f64, height, &body)
}

fn legend_line(index: usize) -> f64 {
    TOP + 8.0 + 18.0 * index as f64
}

/// One frame for every pair of configurations, so that the page shows another pair by moving
/// the points.
pub(super) struct Scatter<'a> {
    results: &'a Results,
    axis: LogAxis,
}

impl<'a> Scatter<'a> {
    pub fn new(results: &'a Results) -> Scatter<'a> {
        Scatter { results, axis: LogAxis::new(results, SIDE - UNSOLVED_MARGIN) }
    }

    /// Each task's `cx` if the configuration is on the x axis, and `cy` if it is on the y axis.
    pub fn coordinates(&self, config: usize) -> Vec<[f64; 2]> {
        let place = |task| {
            let solved = self.results.solved(config, task);
            let offset = solved.map_or(SIDE, |run| self.axis.offset(run.cpu_seconds));
            [LEFT + offset, BOTTOM - offset].map(|value| (value * 10.0).round() / 10.0)
        };
        self.results.tasks().map(place).collect()
    }

    pub fn title(&self, config: usize) -> String {
        format!("{}: CPU time (s)", self.results.plan.configs[config].label)
    }

    pub fn svg(&self, x: usize, y: usize) -> String {
        let mut ticks = self.axis.ticks();
        ticks.push((SIDE, "none".to_owned()));
        let mut body = axes((&ticks, &self.title(x)), (&ticks, &self.title(y)));
        // The diagonal, and a factor of ten to either side of it.
        let length = self.axis.length;
        let decade = length / f64::from(self.axis.high - self.axis.low);
        let rest = length - decade;
        body += &format!(
            "<path d=\"M{LEFT} {BOTTOM}l{SIDE} -{SIDE}\" stroke=\"#888\"/>\
             <path d=\"M{:.1} {BOTTOM}l{rest:.1} -{rest:.1}M{LEFT} {:.1}l{rest:.1} -{rest:.1}\" \
             stroke=\"#aaa\" stroke-dasharray=\"4 4\"/>\n",
            LEFT + decade,
            BOTTOM - decade
        );
        body += &format!(r#"<g class="points" fill="{}" fill-opacity="0.55">"#, COLORS[0]);
        let points = self.coordinates(x).into_iter().zip(self.coordinates(y));
        for (task, ([cx, _], [_, cy])) in self.results.plan.tasks.iter().zip(points) {
            let name = escape_markup(&task.name);
            body += &format!(
                "<circle cx=\"{cx}\" cy=\"{cy}\" r=\"4\"><title>{name}</title></circle>\n"
            );
        }
        svg("Scatter plot", LEFT + SIDE + 24.0, HEIGHT, &(body + "</g>"))
    }
}

/// The ticks of an axis, each an offset and a label, and its title.
type Axis<'a> = (&'a [(f64, String)], &'a str);

fn axes((x_ticks, x_title): Axis, (y_ticks, y_title): Axis) -> String {
    let mut body = String::new();
    for (offset, label) in x_ticks {
        body += &format!("<path d=\"M{:.1} {TOP}v{SIDE}\" stroke=\"#e3e3e3\"/>", LEFT + offset);
        body += &text(LEFT + offset, BOTTOM + 17.0, "middle", label);
    }
    for (offset, label) in y_ticks {
        body += &format!("<path d=\"M{LEFT} {:.1}h{SIDE}\" stroke=\"#e3e3e3\"/>", BOTTOM - offset);
        body += &text(LEFT - 7.0, BOTTOM - offset + 4.0, "end", label);
    }
    body += &format!("<path d=\"M{LEFT} {TOP}v{SIDE}h{SIDE}\" fill=\"none\" stroke=\"#444\"/>");
    let x_title = text(LEFT + SIDE / 2.0, BOTTOM + 39.0, "middle", x_title);
    let y_title = text(-(TOP + SIDE / 2.0), 16.0, "middle", y_title);
    body + &format!(
        r#"<g class="x">{x_title}</g><g class="y" transform="rotate(-90)">{y_title}</g>"#
    )
}

fn text(x: f64, y: f64, anchor: &str, content: &str) -> String {
    let content = escape_markup(content);
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{content}</text>\n")
}

fn svg(title: &str, width: f64, height: f64, body: &str) -> String {
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" role=\"img\" aria-label=\"{title}\" \
         width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"sans-serif\" font-size=\"12\" fill=\"#222\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{body}\n</svg>\n"
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cell::Status::{False, Timeout, True};
    use crate::results::tests::results;

    #[test]
    fn wrong_and_unsolved_runs_lie_on_the_edge() {
        let safe = Some(true);
        let results = results(
            &["a"],
            &[("t", safe, &[True]), ("u", safe, &[False]), ("v", safe, &[Timeout])],
        );
        let edge = [LEFT + SIDE, TOP];
        assert_eq!(Scatter::new(&results).coordinates(0), [[LEFT, BOTTOM], edge, edge]);
        assert!(quantile(&results).contains(">a (1)<"));
    }

    #[test]
    fn nothing_solved_still_gives_plots() {
        let results = results(&["a"], &[("t", None, &[Timeout])]);
        let both = quantile(&results) + &Scatter::new(&results).svg(0, 0);
        assert!(!both.contains("NaN") && !both.contains("inf"));
    }
}
