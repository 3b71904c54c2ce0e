//! `tpda reduce`.

use crate::error::{Error, Outcome};
use crate::options::{ModelArgs, OutputArgs, RunsArgs, watched};
use crate::report::Report;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde_json::{Map, Value, json};
use tpda_engine::reduce::{Chain, Reduced, Request, Stage};
use tpda_kernel::tpda::{Definition, Location, Transition};
use tpda_kernel::{Clock, Question};
use tpda_syntax::{Flat, FlattenError, Model, limits::MAX_FILE_BYTES, print};

const EXAMPLES: &str = "\
Examples:
  tpda reduce model.tpda --stage push-copy
  tpda reduce model.tpda --stage no-integral-pop -o untimed.tpda
  tpda reduce model.tpda --stage fractional --to done --start any --relation";

/// Apply the paper's reductions, and print the resulting model
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// The last stage to apply
    #[arg(long, value_parser = stage())]
    stage: Stage,
    /// Keep the clocks and ticks from which the relation can be read back
    #[arg(long)]
    relation: bool,
    #[command(flatten)]
    runs: RunsArgs,
    #[command(flatten)]
    output: OutputArgs,
}

fn stage() -> impl TypedValueParser<Value = Stage> {
    PossibleValuesParser::new(Stage::ALL.iter().map(|stage| stage.name())).try_map(|name| {
        Stage::ALL.iter().copied().find(|stage| stage.name() == name).ok_or("no such stage")
    })
}

/// A model as a list of rules, and its reduction.
pub struct Reduction {
    pub input: Flat,
    /// The input's location at which runs end, if the question names any.
    pub target: Option<Location>,
    pub reduced: Reduced,
}

/// The location that stands for all targets, added if the question has several marks.
fn target(model: &Model, question: &Question, flat: &mut Flat) -> Result<Option<Location>, Error> {
    if question.target.len() < 2 {
        return Ok(question.target.first().map(|mark| flat.marks[mark.0 as usize]));
    }
    let Definition { locations, rules, .. } = &mut flat.definition;
    let (target, mut name) = (Location(locations.len() as u32), "target".to_owned());
    while locations.contains(&name) {
        name.push('_');
    }
    locations.push(name);
    for (source, state) in (0..).map(Location).zip(&flat.states) {
        let mut marks = Vec::new();
        model.automaton().marks(state, &mut marks)?;
        if question.is_target(&marks) {
            rules.push(Transition {
                name: format!("arrive_{}", source.0),
                source,
                target,
                ops: Vec::new(),
            });
            flat.ids.push(Vec::new());
        }
    }
    Ok(Some(target))
}

/// Shows the size of a model on standard error, and returns it for JSON.
fn size(stage: &str, model: &Definition) -> Value {
    let Definition { locations, rules, clocks, stack_clocks, symbols, .. } = model;
    let [locations, rules, clocks, stack_clocks, symbols] =
        [locations.len(), rules.len(), clocks.len(), stack_clocks.len(), symbols.len()];
    tpda_process::remark(format_args!(
        "{:<16} locations {locations}, rules {rules}, clocks {clocks}, stack clocks {stack_clocks}, symbols {symbols}",
        format!("{stage}:")
    ));
    json!({ "stage": stage, "locations": locations, "rules": rules, "clocks": clocks, "stack_clocks": stack_clocks, "symbols": symbols })
}

impl Reduction {
    /// Applies the chain up to `last`, and reports the size of each stage.
    pub fn new(
        model: &Model,
        question: Question,
        last: Stage,
        relation: bool,
        report: &mut Report,
    ) -> Result<Reduction, Error> {
        let mut input = model.flatten(&question.from).map_err(|error| match error {
            FlattenError::Model(fault) => fault.into(),
            limit => Error::limit(limit),
        })?;
        let target = target(model, &question, &mut input)?;
        let mut request = Request::default();
        (request.start, request.end, request.any_stack) =
            (question.start, question.end, question.any_stack);
        (request.target, request.relation) = (target, relation);

        let (mut sizes, options) = (vec![size("input", &input.definition)], watched());
        let mut chain = Chain::new(&input.definition, request)?;
        for &stage in Stage::ALL.iter().filter(|&&stage| stage < last) {
            sizes.push(size(stage.name(), &chain.up_to(stage, &options)?.definition));
        }
        let reduced = chain.up_to(last, &options)?;
        sizes.push(size(last.name(), &reduced.definition));
        report.field("stages", sizes);
        Ok(Reduction { input, target, reduced })
    }

    /// The reduced model, under comments that say how to read the input's clocks off it.
    pub fn text(&self) -> Result<String, Error> {
        let Reduction { reduced, input, .. } = self;
        let (stage, clocks) = (reduced.stage.name(), &reduced.definition.clocks);
        let value = |x: Clock| match (reduced.tick(x), &clocks[x.0 as usize]) {
            (Some(tick), x) => {
                format!("(number of {}) + frac({x})", reduced.definition.letters[tick.0 as usize])
            }
            (None, x) => x.clone(),
        };
        let mut text = format!(
            "# Reduced up to the stage {stage}, uncertified. Runs start with all clocks 0.\n"
        );
        let is_kept = |&x: &Clock| reduced.stage < Stage::Fractional || reduced.tick(x).is_some();
        text.extend(
            reduced.elapsed().filter(is_kept).map(|x| format!("# elapsed = {}\n", value(x))),
        );
        for (x, name) in (0..).map(Clock).zip(&input.definition.clocks) {
            text.extend(
                reduced.memory(x).map(|copy| format!("# pre.{name} = {} - elapsed\n", value(copy))),
            );
            text.extend(reduced.tick(x).map(|_| format!("# post.{name} = {}\n", value(x))));
        }
        text += &print::definition(&reduced.definition);
        if text.len() as u64 > MAX_FILE_BYTES as u64 {
            return Err(Error::limit(format_args!(
                "stage {stage}: the model would have more than {MAX_FILE_BYTES} bytes, and could not be read back"
            )));
        }
        Ok(text)
    }
}

pub fn run(args: Args, mut report: Report) -> Outcome {
    let request = args.runs.request("zero");
    let model = args.model.load(Some(&request), &mut report)?;
    let question = model.question(&request)?;
    let reduction = Reduction::new(&model, question, args.stage, args.relation, &mut report)?;
    report.result("model", &args.output, reduction.text()?)?;
    report.field("certified", false);
    if report.json {
        let Reduction { input, reduced, .. } = &reduction;
        let rules = reduced.definition.rules.iter().zip(&reduced.rules).map(|(rule, own)| {
            let ids = own.iter().flat_map(|own| &input.ids[own.0 as usize]);
            (rule.name.clone(), Value::from_iter(ids.map(|id| &*model.rules()[id.0 as usize])))
        });
        report.field("rules", Map::from_iter(rules));
        let locations =
            reduced.definition.locations.iter().zip(&reduced.locations).map(|(name, own)| {
                (
                    name.clone(),
                    Value::from(own.map(|own| &*input.definition.locations[own.0 as usize])),
                )
            });
        report.field("locations", Map::from_iter(locations));
    }
    report.finish()
}
