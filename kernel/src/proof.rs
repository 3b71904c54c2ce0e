//! Proofs, as plain data. Nothing here is trusted until [`Theorem::check`](crate::Theorem::check)
//! accepts it.

use crate::dbm::{Bound, Difference};
use crate::{grammar::Shrink, guard::Literal, lead::Leads, run::Run};
use alloc::vec::Vec;

pub use crate::lists::Lists;

data! {
    /// An index into [`Summaries::nodes`].
    #[derive(Copy)]
    pub struct NodeId(pub u32);

    /// An index into [`Summaries::frames`].
    #[derive(Copy)]
    pub struct FrameId(pub u32);

    /// An index into [`Summaries::locations`].
    #[derive(Copy)]
    pub struct LocationId(pub u32);

    /// An index into [`Summaries::matrices`].
    #[derive(Copy)]
    pub struct MatrixId(pub u32);

    /// An index into [`Summaries::leads`].
    #[derive(Copy)]
    pub struct LeadsId(pub u32);

    /// What a matrix speaks of.
    #[derive(Copy)]
    pub enum Domain {
        /// Differences of real timestamps. It keeps the first `entries` entry timestamps: `now`
        /// first, then the clocks. A [`Closure`] for a verdict may keep fewer than all, and so
        /// may a [`Derivation`] without frames.
        #[allow(missing_docs)]
        Dense { entries: u32 },
        /// The order of the fractions of all timestamps: a CDR. Leads speak of the integer parts.
        Fractional,
    }

    /// Where control is, within a location. All but the first are hidden inside a rule, which they
    /// name by its index among the location's rules, followed by the index of an operation.
    #[derive(Copy)]
    pub enum Place {
        /// At the location, before its `stay` operations.
        Location,
        /// Before this operation, just after a stack operation.
        Before(u32, u32),
        /// Inside this elapse, after at least one tick. Without a rule, it is one of `stay`.
        Ticking(Option<u32>, u32),
        /// About to push.
        Push(u32, u32),
        /// About to return: the constraint of this pop holds.
        Pop(u32, u32),
    }

    /// A place in a location.
    #[derive(Copy)]
    #[allow(missing_docs)]
    pub struct Point {
        pub location: LocationId,
        pub place: Place,
    }

    /// A relation, by reference.
    #[derive(Copy)]
    #[allow(missing_docs)]
    pub struct Summary {
        pub matrix: MatrixId,
        pub leads: LeadsId,
    }

    /// A called frame. Every push with the same constraint and the same next point may share it.
    #[derive(Copy)]
    pub struct Frame {
        /// One such push.
        pub push: Point,
        /// The states in which it may be entered. Only the current timestamps count.
        pub precondition: Summary,
    }

    /// A relation between the entry of a frame and a point: a nonterminal of the paper's grammar.
    #[derive(Copy)]
    pub struct Node {
        /// `None` is the top frame, which is never a callee.
        pub frame: Option<FrameId>,
        /// Where control is.
        pub point: Point,
        /// The relation.
        pub summary: Summary,
    }

    /// One quantifier elimination: of the stack clocks from a push and a pop.
    pub struct Elimination {
        /// A push with the first constraint.
        pub push: Point,
        /// A pop with the second, or `None` for a symbol that stays on the stack.
        pub pop: Option<Point>,
        /// The result: a disjunction of conjunctions.
        pub cases: Vec<Vec<Literal>>,
    }

    /// A list of nodes, and the tables that they share.
    pub struct Summaries {
        /// The domain of all matrices.
        pub domain: Domain,
        /// Locations, as the automaton names them.
        pub locations: Lists<u8>,
        /// Rows of matrices, end to end.
        pub rows: Vec<Bound>,
        /// Matrices, end to end, each as the numbers of its rows.
        pub matrices: Vec<u32>,
        /// Sets of leads. The dense domain needs one, which is empty.
        pub leads: Vec<Leads>,
        /// The eliminations that the rules use.
        pub eliminations: Vec<Elimination>,
        /// The called frames.
        pub frames: Vec<Frame>,
        /// The nodes. Replay is fastest when those of one location are adjacent.
        pub nodes: Vec<Node>,
    }

    /// A set of integer parts with which runs begin. The dense domain needs just one.
    pub struct StartClass {
        /// The set.
        pub leads: LeadsId,
        /// A class that contains it after a tick, then one for the reset of each clock. Empty in
        /// the dense domain, and when all clocks start at 0.
        pub next: Vec<u32>,
        /// The set, or a larger one, on which Start is applied.
        pub kept: LeadsId,
        /// For each start location and each case of Start, the node that contains the result.
        pub covers: Vec<NodeId>,
    }

    /// Evidence that nodes are closed under the rules.
    pub struct Closure {
        /// The nodes.
        pub summaries: Summaries,
        /// The start classes. The first contains the state with all clocks 0.
        pub starts: Vec<StartClass>,
        /// For each node, the nodes that contain the non-empty results of its rule instances, in
        /// the order of [`Calculus::steps`](crate::calculus::Calculus::steps). End needs none. At
        /// a push there follow the result of Enter, and of Return with each matching node of that
        /// frame, in the order of the list.
        pub covers: Lists<NodeId>,
    }

    /// The rule and the premises from which a node is derived.
    pub enum Reason {
        /// Start at this index of [`Question::from`](crate::Question::from), on these leads. The
        /// last field has a member of them: the floor of each clock's timestamp, if fractional.
        Start(u32, LeadsId, Vec<i32>),
        /// Enter, on the precondition of the node's frame.
        Enter,
        /// Step, Pop or Abandon from this node, and the index of the rule that it begins, if any.
        Step(NodeId, Option<u32>),
        /// Return, from a caller and a callee.
        Return(NodeId, NodeId),
    }

    /// Evidence that nodes are derived.
    pub struct Derivation {
        /// The nodes, premises first.
        pub summaries: Summaries,
        /// A reason for each node.
        pub reasons: Vec<Reason>,
        /// The nodes to which End is applied.
        pub ends: Vec<NodeId>,
    }

    /// A proof of a [`Conclusion`](crate::Conclusion).
    #[non_exhaustive]
    pub enum Proof {
        /// A concrete run: *reachable*.
        Run(Run),
        /// End has a result on a derived node: *reachable*.
        Reachable(Derivation),
        /// End has no result on closed nodes: *unreachable*.
        Unreachable(Closure),
        /// Closed nodes end at no mark at which derived ones do not: *every reachable mark*.
        Marks(Closure, Derivation),
        /// A union of zones contains the ends of closed nodes, and lies inside those of derived
        /// ones: *the relation without counts*.
        Zones(Closure, Derivation, Vec<Vec<Difference>>),
        /// Each instance equals its node: *the relation*, with counts if the flag is set. The
        /// grammar is then shrunk by the steps listed.
        Grammar(Closure, bool, Vec<Shrink>),
    }
}
