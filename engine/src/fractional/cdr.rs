//! Clock difference relations, hash-consed in an e-graph.
//!
//! A term is a conjunction of order atoms, or the composition of two terms. The analysis gives each
//! class the closed matrix of its solutions. Closed matrices are canonical, so merging the classes
//! that have equal ones decides the equivalence of CDRs. A composition is an e-node: it is computed
//! when it is first added, and found again ever after.

use crate::intern::Interner;
use egg::{Analysis, DidMerge, EGraph, Id, Language};
use tpda_kernel::Result;
use tpda_kernel::calculus::Calculus;
use tpda_kernel::dbm::{Bound, Dbm, Difference};
use tpda_kernel::proof::MatrixId;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Cdr {
    /// Atoms have no classes of their own, since a matrix for each would take quartic space.
    And(Box<[Difference]>),
    Compose([Id; 2]),
}

impl Language for Cdr {
    type Discriminant = std::mem::Discriminant<Cdr>;

    fn discriminant(&self) -> Self::Discriminant {
        std::mem::discriminant(self)
    }

    fn matches(&self, other: &Cdr) -> bool {
        match (self, other) {
            (Cdr::And(a), Cdr::And(b)) => a == b,
            _ => self.discriminant() == other.discriminant(),
        }
    }

    fn children(&self) -> &[Id] {
        match self {
            Cdr::And(_) => &[],
            Cdr::Compose(pair) => pair,
        }
    }

    fn children_mut(&mut self) -> &mut [Id] {
        match self {
            Cdr::And(_) => &mut [],
            Cdr::Compose(pair) => pair,
        }
    }
}

/// A class's matrix, or `None` if it has no solution.
type Meaning = Result<Option<MatrixId>>;

struct Canonical<'m> {
    calculus: Calculus<'m>,
    universe: Dbm,
    matrices: Interner<Dbm>,
    /// The class of each matrix, and that of the empty relation.
    classes: Vec<Id>,
    empty: Option<Id>,
}

impl Canonical<'_> {
    fn solve(&self, term: &Cdr, children: &[MatrixId]) -> Result<Option<Dbm>> {
        let matrix = |id: &MatrixId| self.matrices.get(id.0);
        match term {
            Cdr::And(atoms) => {
                let (size, mut cells) = (self.universe.size(), self.universe.cells().to_vec());
                for atom in atoms {
                    let cell = &mut cells[atom.left as usize * size + atom.right as usize];
                    *cell = atom.bound.min(*cell);
                }
                Dbm::close(size, cells)
            }
            Cdr::Compose(_) => self.calculus.compose(matrix(&children[0]), matrix(&children[1])),
        }
    }
}

impl Analysis<Cdr> for Canonical<'_> {
    type Data = Meaning;

    fn make(egraph: &mut EGraph<Cdr, Self>, term: &Cdr, _: Id) -> Meaning {
        let children = term.children().iter().map(|&child| egraph[child].data.clone());
        let Some(children) = children.collect::<Result<Option<Vec<_>>>>()? else { return Ok(None) };
        let zone = egraph.analysis.solve(term, &children)?;
        Ok(zone.map(|zone| MatrixId(egraph.analysis.matrices.intern(&zone))))
    }

    fn merge(&mut self, _: &mut Meaning, _: Meaning) -> DidMerge {
        // Only classes with the same meaning are ever merged.
        DidMerge(false, false)
    }

    fn modify(egraph: &mut EGraph<Cdr, Self>, id: Id) {
        let Ok(meaning) = egraph[id].data else { return };
        let Canonical { classes, empty, .. } = &mut egraph.analysis;
        let class = match meaning {
            Some(matrix) if matrix.0 as usize == classes.len() => return classes.push(id),
            Some(matrix) => classes[matrix.0 as usize],
            None => *empty.get_or_insert(id),
        };
        // A new class has no parents, so the old one stays the root and no other e-node changes:
        // the e-graph stays congruent without a rebuild.
        egraph.union(class, id);
    }
}

/// The CDRs of one search. A [`MatrixId`] names a class.
pub(super) struct Cdrs<'m>(EGraph<Cdr, Canonical<'m>>);

impl<'m> Cdrs<'m> {
    pub fn new(calculus: Calculus<'m>) -> Result<Cdrs<'m>> {
        let (universe, matrices) = (calculus.universe()?, Interner::default());
        Ok(Cdrs(EGraph::new(Canonical {
            calculus,
            universe,
            matrices,
            classes: Vec::new(),
            empty: None,
        })))
    }

    pub fn matrix(&self, class: MatrixId) -> &Dbm {
        self.0.analysis.matrices.get(class.0)
    }

    fn add(&mut self, term: Cdr) -> Meaning {
        let id = self.0.add(term);
        self.0[id].data.clone()
    }

    /// The class of the conjunction of a matrix's atoms.
    pub fn class(&mut self, zone: &Dbm) -> Result<MatrixId> {
        if let Some(known) = self.0.analysis.matrices.find(zone) {
            return Ok(MatrixId(known));
        }
        let size = zone.size() as u32;
        let atom =
            |(i, &bound): (u32, &Bound)| Difference { left: i / size, right: i % size, bound };
        let atoms = (0..)
            .zip(zone.cells())
            .map(atom)
            .filter(|a| a.left != a.right && a.bound != Bound::NONE);
        self.add(Cdr::And(atoms.collect()))?.ok_or(tpda_kernel::Error::Malformed("matrix"))
    }

    /// The class of a composition, unless it is empty.
    pub fn compose(&mut self, caller: MatrixId, callee: MatrixId) -> Meaning {
        self.add(Cdr::Compose(
            [caller, callee].map(|class| self.0.analysis.classes[class.0 as usize]),
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use tpda_kernel::tpda::{Definition, Tpda};
    use tpda_kernel::{Question, proof::Domain};

    #[test]
    fn equivalent_terms_share_a_class_and_others_do_not() {
        let mut definition = Definition::default();
        definition.clocks.push("x".into());
        let (model, question) = (Tpda::new(definition).unwrap(), Question::new(vec![], vec![]));
        let mut cdrs =
            Cdrs::new(Calculus::new(&model, &question, Domain::Fractional).unwrap()).unwrap();
        let graph = &mut cdrs.0;
        let order =
            |left, right, strict| Difference { left, right, bound: Bound::new(0, strict).unwrap() };
        let mut all = |atoms: &[Difference]| graph.add(Cdr::And(atoms.into()));
        // Variable 0 is `now`, and variable 2 is `now` at the entry.
        let (weak, strict) = (order(2, 0, false), order(2, 0, true));
        let (later, strictly, both) = (all(&[weak]), all(&[strict]), all(&[weak, strict]));
        let (clash, below_zero) = (all(&[order(0, 2, false), strict]), all(&[order(0, 4, true)]));
        let twice = graph.add(Cdr::Compose([later, later]));
        let mixed = graph.add(Cdr::Compose([later, strictly]));
        assert_eq!(graph.find(twice), graph.find(later));
        assert_eq!(graph.find(mixed), graph.find(strictly));
        assert_eq!(graph.find(both), graph.find(strictly));
        assert_eq!(graph.find(clash), graph.find(below_zero));
        assert_ne!(graph.find(later), graph.find(strictly));
    }
}
