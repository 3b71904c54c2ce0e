//! A picture of each process. Locations lie in layers by their distance from the start, and the
//! labels of edges lie in layers between those, so that no two boxes overlap.

use super::html::{escape, shortened};
use super::timeline::CHARACTER;
use std::collections::{BTreeMap, VecDeque};
use tpda_kernel::{Mark, Question, Result};
use tpda_syntax::{Model, Vertex};

/// The most locations of one process, edges between them, and processes that are drawn.
const LOCATIONS: usize = 40;
const EDGES: usize = 100;
const PROCESSES: usize = 16;
/// The most characters in a line, and lines in a label.
const COLUMNS: usize = 36;
const LINES: usize = 4;

/// Sizes in pixels.
const LINE: f64 = 15.0;
const GAP: f64 = 16.0;
const LOOP: f64 = 26.0;

/// A location, a label, or a point that a long edge passes.
#[derive(Default)]
struct Cell {
    layer: usize,
    lines: Vec<String>,
    /// The class of its rectangle.
    class: String,
    /// What a pointer over it shows.
    title: String,
    /// The label of the loop on a location, which lies to its right.
    side: Option<Box<Cell>>,
    used: bool,
    neighbours: Vec<usize>,
    x: f64,
    y: f64,
}

impl Cell {
    fn width(&self) -> f64 {
        let longest = self.lines.iter().map(|line| line.chars().count().min(COLUMNS)).max();
        let margin = if self.class == "label" { 4 } else { 20 };
        longest.map_or(0.0, |longest| (longest * CHARACTER + margin) as f64)
    }

    fn height(&self) -> f64 {
        self.lines.len() as f64 * LINE + if self.class == "label" { 0.0 } else { 14.0 }
    }

    /// The room that it takes to the right of its centre.
    fn right(&self) -> f64 {
        self.width() / 2.0 + self.side.as_ref().map_or(0.0, |label| LOOP + label.width())
    }

    fn svg(&self, x: f64, y: f64) -> String {
        let (width, height, class) = (self.width(), self.height(), &self.class);
        let (left, top, used) = (x - width / 2.0, y - height / 2.0, used(self.used));
        let mut svg = format!(
            "<g{used}><title>{}</title><rect class=\"{class}\" x=\"{left:.0}\" y=\"{top:.0}\" \
             width=\"{width:.0}\" height=\"{height:.0}\" rx=\"10\"/>",
            escape(&self.title)
        );
        for (index, line) in self.lines.iter().enumerate() {
            let y = y + (index as f64 - (self.lines.len() - 1) as f64 / 2.0) * LINE;
            svg += &format!("<text x=\"{x:.0}\" y=\"{y:.0}\">{}</text>", shortened(line, COLUMNS));
        }
        svg + "</g>\n"
    }
}

fn used(used: bool) -> &'static str {
    if used { " class=\"used\"" } else { "" }
}

/// The cells of one process, and for each edge its cells in order and whether the run uses it.
#[derive(Default)]
struct Layout {
    cells: Vec<Cell>,
    edges: Vec<(Vec<usize>, bool)>,
}

impl Layout {
    /// Adds an edge between two locations.
    fn connect(&mut self, source: usize, target: usize, label: Cell) {
        if source == target {
            self.cells[source].side = Some(Box::new(label));
            return;
        }
        let (from, to, used) = (self.cells[source].layer, self.cells[target].layer, label.used);
        let layers = match from < to {
            _ if from == to => vec![from + 1],
            true => Vec::from_iter(from + 1..to),
            false => Vec::from_iter((to + 1..from).rev()),
        };
        let (mut path, mut label) = (vec![source], Some(label));
        for layer in layers {
            path.push(self.cells.len());
            self.cells.push(Cell { layer, ..label.take().unwrap_or_default() });
        }
        path.push(target);
        for pair in path.windows(2) {
            self.cells[pair[0]].neighbours.push(pair[1]);
            self.cells[pair[1]].neighbours.push(pair[0]);
        }
        self.edges.push((path, used));
    }

    /// Moves the cells of a layer towards the mean of their neighbours, and apart.
    fn settle(&mut self, layer: &[usize]) {
        let wish = |cell: &Cell| match cell.neighbours.len() {
            0 => cell.x,
            count => cell.neighbours.iter().map(|&n| self.cells[n].x).sum::<f64>() / count as f64,
        };
        let mut wishes = Vec::from_iter(layer.iter().map(|&cell| (wish(&self.cells[cell]), cell)));
        wishes.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut free, mut pushed) = (f64::NEG_INFINITY, 0.0);
        for &(wish, cell) in &wishes {
            let cell = &mut self.cells[cell];
            cell.x = wish.max(free + cell.width() / 2.0);
            (free, pushed) = (cell.x + cell.right() + GAP, pushed + cell.x - wish);
        }
        layer.iter().for_each(|&cell| self.cells[cell].x -= pushed / layer.len() as f64);
    }

    /// Gives every cell its place, and returns the size of the picture.
    fn place(&mut self) -> (f64, f64) {
        let mut layers = BTreeMap::<_, Vec<_>>::new();
        self.cells
            .iter()
            .enumerate()
            .for_each(|(i, cell)| layers.entry(cell.layer).or_default().push(i));
        for _ in 0..12 {
            layers.values().chain(layers.values().rev()).for_each(|layer| self.settle(layer));
        }
        let mut top = 4.0;
        for layer in layers.values() {
            let cells = layer.iter().map(|&cell| &self.cells[cell]);
            let boxes = cells.flat_map(|cell| cell.side.as_deref().into_iter().chain([cell]));
            let height = boxes.map(Cell::height).fold(0.0, f64::max);
            layer.iter().for_each(|&cell| self.cells[cell].y = top + height / 2.0);
            top += height + 2.0 * GAP;
        }
        let left =
            self.cells.iter().map(|cell| cell.x - cell.width() / 2.0).fold(f64::INFINITY, f64::min);
        self.cells.iter_mut().for_each(|cell| cell.x += GAP / 2.0 - left);
        let right = self.cells.iter().map(|cell| cell.x + cell.right()).fold(0.0, f64::max);
        (right + GAP / 2.0, top - GAP)
    }

    /// Where the edge from `cell` to `other` meets the border of `cell`. The edges on one side of a
    /// location are spread along it.
    fn port(&self, cell: usize, other: usize) -> (f64, f64) {
        let (this, that) = (&self.cells[cell], &self.cells[other]);
        let y = this.y + this.height().copysign(that.y - this.y) / 2.0;
        let same_side =
            this.neighbours.iter().map(|&n| &self.cells[n]).filter(|n| n.layer == that.layer);
        let (before, all) = (same_side.clone().filter(|n| n.x < that.x).count(), same_side.count());
        let spread = (this.width() - 12.0).max(0.0);
        (this.x + spread * ((before as f64 + 0.5) / all as f64 - 0.5), y)
    }

    fn edge(&self, path: &[usize], is_used: bool) -> String {
        let (mut curve, mut tip) = (String::new(), (0.0, 0.0, 0.0));
        for (index, pair) in path.windows(2).enumerate() {
            let ((x0, y0), (x1, y1)) = (self.port(pair[0], pair[1]), self.port(pair[1], pair[0]));
            let (bend, pen) = ((y0 + y1) / 2.0, if index == 0 { 'M' } else { 'L' });
            // The last piece stops at the base of the arrowhead.
            let base = if index + 2 == path.len() { y1 - 7f64.copysign(y1 - y0) } else { y1 };
            curve += &format!(
                "{pen}{x0:.0} {y0:.0}C{x0:.0} {bend:.0} {x1:.0} {:.0} {x1:.0} {base:.0}",
                bend + base - y1
            );
            tip = (x1, y1, base - y1);
        }
        let (x, y, back) = tip;
        let head = format!("M{x:.0} {y:.0}l-3.5 {back}h7z");
        format!(
            "<g{}><path d=\"{curve}\"/><path class=\"head\" d=\"{head}\"/></g>\n",
            used(is_used)
        )
    }

    fn svg(mut self) -> String {
        let (width, height) = self.place();
        let mut svg = format!(
            "<svg class=\"automaton\" width=\"{width:.0}\" height=\"{height:.0}\" role=\"img\" aria-label=\"automaton\">\n"
        );
        svg.extend(self.edges.iter().map(|(path, used)| self.edge(path, *used)));
        for cell in self.cells.iter().filter(|cell| !cell.lines.is_empty()) {
            svg += &cell.svg(cell.x, cell.y);
            if let Some(label) = &cell.side {
                let (x, y) = (cell.x + cell.width() / 2.0, cell.y);
                svg += &format!(
                    "<g{}><path d=\"M{x:.0} {:.0}c28 -10 28 20 6 12\"/><path class=\"head\" d=\"M{x:.0} {:.0}l8 -1.5l-2 7z\"/></g>",
                    used(label.used),
                    y - 6.0,
                    y + 4.0,
                );
                svg += &label.svg(x + LOOP + label.width() / 2.0, y);
            }
        }
        svg + "</svg>"
    }
}

/// What the pictures show of a model.
struct Sketch<'a> {
    model: &'a Model,
    vertices: Vec<Vertex>,
    /// For each source and target, the rules between them with their operations.
    bundles: BTreeMap<(usize, usize), Vec<(usize, String)>>,
    starts: Vec<Mark>,
    question: &'a Question,
    uses: Option<&'a [usize]>,
}

impl Sketch<'_> {
    fn location(&self, index: usize, layer: usize) -> Cell {
        let (name, vertex, mark) =
            (&self.model.locations()[index], &self.vertices[index], Mark(index as u32));
        let is_target = vertex.marks.iter().any(|mark| self.question.target.contains(mark));
        let classes = [(self.starts.contains(&mark), "start"), (is_target, "target")];
        let class =
            Vec::from_iter(classes.iter().filter(|class| class.0).map(|class| class.1)).join(" ");
        let lines = [name, &vertex.text].into_iter().filter(|line| !line.is_empty()).cloned();
        let title = format!("{name} {}", vertex.text);
        Cell { layer, lines: lines.collect(), class, title, ..Cell::default() }
    }

    fn label(&self, rules: &[(usize, String)]) -> Cell {
        let name = |rule: &(usize, String)| self.model.rules()[rule.0].clone();
        let mut lines = Vec::from_iter(rules.iter().take(LINES).map(name));
        if rules.len() > LINES {
            lines[LINES - 1] = format!("{} more", rules.len() + 1 - LINES);
        }
        let titles = rules.iter().take(LINES).map(|rule| format!("{}: {}", name(rule), rule.1));
        let used = self.uses.is_some_and(|uses| rules.iter().any(|rule| uses[rule.0] > 0));
        let title = Vec::from_iter(titles).join(" | ");
        Cell { lines, class: "label".to_owned(), title, used, ..Cell::default() }
    }

    /// The picture of the process that has these locations.
    fn process(&self, locations: &[usize]) -> String {
        let (mut layout, mut cells) = (Layout::default(), BTreeMap::new());
        let leaving = |source: usize| self.bundles.range((source, 0)..(source + 1, 0));
        let starts = locations.iter().filter(|&&index| self.starts.contains(&Mark(index as u32)));
        let (mut waiting, mut rest) =
            (VecDeque::from_iter(starts.map(|&index| (index, 0))), locations.iter());
        while cells.len() < LOCATIONS
            && let Some((index, layer)) = waiting.pop_front().or_else(|| Some((*rest.next()?, 0)))
        {
            if *cells.entry(index).or_insert(layout.cells.len()) == layout.cells.len() {
                layout.cells.push(self.location(index, layer));
                waiting.extend(leaving(index).map(|(&(_, target), _)| (target, layer + 2)));
            }
        }
        let edges = cells.keys().flat_map(|&source| leaving(source));
        let edges = Vec::from_iter(edges.filter(|((_, target), _)| cells.contains_key(target)));
        for ((source, target), rules) in edges.iter().take(EDGES) {
            layout.connect(cells[source], cells[target], self.label(rules));
        }
        let mut caption = String::new();
        if cells.len() < locations.len() || edges.len() > EDGES {
            caption = format!(
                "<figcaption>A part: {} of {} locations. <code>tpda draw</code> gives all.</figcaption>",
                cells.len(),
                locations.len()
            );
        }
        format!("<figure>{caption}{}</figure>\n", layout.svg())
    }
}

/// The pictures of a model, with the starts and targets of a question, and the rules that a run uses.
pub fn figures(model: &Model, question: &Question, uses: Option<&[usize]>) -> Result<String> {
    let (mut bundles, mut starts) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
    for (rule, arrow) in model.arrows().into_iter().enumerate() {
        bundles.entry((arrow.source, arrow.target)).or_default().push((rule, arrow.text));
    }
    question.from.iter().try_for_each(|state| model.automaton().marks(state, &mut starts))?;
    starts.sort_unstable();
    starts.dedup();
    let sketch = Sketch { model, vertices: model.vertices(), bundles, starts, question, uses };
    let mut processes = BTreeMap::<_, Vec<_>>::new();
    sketch
        .vertices
        .iter()
        .enumerate()
        .for_each(|(i, v)| processes.entry(v.process).or_default().push(i));

    let figures = String::from_iter(
        processes.values().take(PROCESSES).map(|locations| sketch.process(locations)),
    );
    let mut caption =
        "Runs begin at a location with a heavy border. A target is tinted.".to_owned();
    caption += if uses.is_some() { " The rules that the run uses are coloured." } else { "" };
    if processes.len() > PROCESSES {
        caption += &format!(" Only {PROCESSES} of {} processes are drawn.", processes.len());
    }
    Ok(format!("<div class=\"figures\">\n{figures}</div>\n<p class=\"caption\">{caption}</p>\n"))
}
