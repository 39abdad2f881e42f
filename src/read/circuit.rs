//! What a circuit adds to the model of its SMV text: its own lines, its short circuits, and its loads.

use crate::model::{Constraint, Fault, Load, Op, Section, Site, SiteId, Sort, System, Term};
use crate::read::relay::{Compiled, Short};
use rustc_hash::FxHashMap;

/// `fed` has the term of each of the circuit's loads.
pub(super) fn complete(system: &mut System, circuit: Compiled, fed: Vec<Term>) {
    let terms = &mut system.terms;
    let named: FxHashMap<String, _> = terms
        .variables()
        .map(|id| (terms[id].name.clone(), id))
        .collect();
    for (name, id) in &named {
        if let Some(span) = name
            .rsplit_once('.')
            .and_then(|(part, _)| circuit.parts.get(part))
        {
            terms.place_variable(*id, *span);
        }
    }
    system.loads = circuit
        .loads
        .into_iter()
        .zip(fed)
        .map(|((_, name, span), fed)| Load { name, fed, span })
        .collect();
    // A short circuit that a fault causes is something to show, and `check` still reports it.
    for Short {
        voltages,
        span,
        contacts,
    } in circuit
        .shorts
        .into_iter()
        .filter(|_| circuit.faults.is_empty())
    {
        let contacts = contacts
            .into_iter()
            .filter_map(|(current, span)| Some((*named.get(&current)?, span)))
            .collect();
        system.sites.push(Site {
            span,
            fault: Fault::Short(contacts),
        });
        let failure = terms.make(
            Op::Fail(SiteId(system.sites.len() as u32 - 1)),
            Sort::Bool,
            &[],
        );
        let zero = terms.int(0);
        let [high, low] =
            voltages.map(|voltage| named.get(&voltage).map_or(zero, |id| terms.var(*id)));
        let shorted = terms.eq(high, low);
        let term = terms.ite(shorted, failure, Term::TRUE);
        system.constraints.push(Constraint {
            section: Section::Invar,
            term,
            span: Some(span),
            assigns: None,
        });
    }
    system.faults = circuit.faults;
}
