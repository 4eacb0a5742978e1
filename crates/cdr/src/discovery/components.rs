use alloc::vec;
use alloc::vec::Vec;

/// The strongly connected components of a graph, each after those that it has edges to.
///
/// This is Kosaraju's algorithm, with no recursion, as a path can be as long as the graph.
pub(super) fn components(edges: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut reversed = vec![Vec::new(); edges.len()];
    for (from, targets) in edges.iter().enumerate() {
        targets.iter().for_each(|to| reversed[*to].push(from));
    }
    let mut seen = vec![false; edges.len()];
    let finished: Vec<_> =
        (0..edges.len()).flat_map(|at| post_order(&reversed, at, &mut seen)).collect();
    seen.fill(false);
    let found = finished.into_iter().rev().map(|at| post_order(edges, at, &mut seen));
    found.filter(|component| !component.is_empty()).collect()
}

fn post_order(edges: &[Vec<usize>], start: usize, seen: &mut [bool]) -> Vec<usize> {
    let mut order = Vec::new();
    let mut stack = Vec::new();
    let mut next = Some(start);
    loop {
        if let Some(node) = next.filter(|node| !core::mem::replace(&mut seen[*node], true)) {
            stack.push((node, edges[node].iter()));
        }
        let Some((node, targets)) = stack.last_mut() else { return order };
        next = targets.next().copied();
        if next.is_none() {
            order.push(*node);
            stack.pop();
        }
    }
}
