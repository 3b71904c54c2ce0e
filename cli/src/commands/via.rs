//! `tpda relation --via reductions`.

use super::reduce::Reduction;
use crate::error::{Error, Outcome};
use crate::options::watched;
use crate::report::Report;
use tpda_certs::Certified;
use tpda_engine::{Method, reduce::Stage};
use tpda_kernel::RuleId;
use tpda_syntax::{Request, smtlib};

const LABEL: &str = "via reductions: the reductions and the reconstruction are uncertified";

pub fn run(args: super::relation::Args, mut report: Report) -> Outcome {
    let asked = args.runs.request("any");
    let model = args.model.load(Some(&asked), &mut report)?;
    let reduction =
        Reduction::new(&model, model.question(&asked)?, Stage::Fractional, true, &mut report)?;
    let Reduction { input, target, reduced } = &reduction;

    // The kernel is shown the text that the certificate will hold. Rules and clocks keep their numbers.
    let fractional = tpda_certs::Reduced::read(reduction.text()?).map_err(|error| {
        Error::limit(format_args!("stage fractional: {}", error.render("the reduced model")))
    })?;
    let mut request = Request::default();
    request.to = target.map(|target| input.definition.locations[target.0 as usize].clone());
    request.start = Some("zero".to_owned());
    let mut options = watched();
    options.method = Method::Fractional;
    let question = fractional.model().question(&request)?;
    let theorem = tpda_engine::relation(fractional.model().automaton(), question, true, &options)?;
    let certified = Certified::of_reduced(&fractional, request, theorem)?;

    let mut counts = vec![Vec::new(); if args.counts { model.rules().len() } else { 0 }];
    for (rule, ids) in (0..).map(RuleId).zip(&input.ids).filter(|_| args.counts) {
        ids.iter().for_each(|id| counts[id.0 as usize].push(rule));
    }
    let formula = reduced.reconstruct(certified.theorem().formula()?, &counts)?;
    let mut script =
        format!("; The runs {}\n; {LABEL}\n", model.describe_request(&asked)?).into_bytes();
    smtlib::write_relation(&mut script, &formula, model.vocabulary(), args.counts)
        .map_err(Error::limit)?;
    report.result("relation", &args.output, String::from_utf8(script).map_err(Error::limit)?)?;
    report.certificate(&args.cert, certified.claim(), || certified.to_bytes())?;
    report.field("certified", false);
    tpda_process::remark(format_args!("note: {LABEL}"));
    if args.output.output.as_ref().is_some_and(|path| path.as_os_str() != "-") {
        report.line(format!("claim: {}", certified.claim()));
    }
    report.finish()
}
