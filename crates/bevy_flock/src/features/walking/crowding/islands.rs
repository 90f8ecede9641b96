//! Splitting the bodies into islands that cannot touch each other, to be solved in parallel.

use crate::disjoint::DisjointSets;

/// Small groups are merged, so each island but the last has at least this many pairs.
const MIN_PAIRS: u32 = 1024;

/// Some bodies, with all the pairs that any of them is in.
#[derive(Default)]
pub(super) struct Island {
    pub members: Vec<u32>,
    /// Indices into `members`, in the order in which the pairs were given.
    pub pairs: Vec<[u32; 2]>,
}

/// Splits `pairs` into islands. Every body's index is under `count`.
pub(super) fn build_islands(count: usize, pairs: &[[u32; 2]]) -> Vec<Island> {
    let (mut sets, mut sizes) = (DisjointSets::new(count), vec![0; count]);
    for &[one, other] in pairs {
        sets.join(one as usize, other as usize);
        [one, other].into_iter().for_each(|body| sizes[body as usize] += 1);
    }
    let roots: Vec<_> = (0..count).map(|body| sets.leader(body)).collect();
    for body in (0..count).filter(|&body| roots[body] != body) {
        sizes[roots[body]] += sizes[body];
    }
    // For each body, its island and its index among that island's members.
    let (mut slots, mut islands) = (vec![(0, 0); count], Vec::<Island>::new());
    let mut pair_count = u32::MAX;
    for body in (0..count).filter(|&body| sizes[body] > 0) {
        let mut island = slots[roots[body]].0;
        if roots[body] == body {
            if pair_count >= MIN_PAIRS {
                islands.push(Island::default());
                pair_count = 0;
            }
            (island, pair_count) = (islands.len() - 1, pair_count + sizes[body] / 2);
        }
        slots[body] = (island, islands[island].members.len() as u32);
        islands[island].members.push(body as u32);
    }
    for pair in pairs {
        let [(island, one), (_, other)] = pair.map(|body| slots[body as usize]);
        islands[island].pairs.push([one, other]);
    }
    islands
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_pair_is_kept_in_order_and_no_body_is_in_two_islands() {
        // Three chains, whose bodies are interleaved, and a body that is in none.
        let pairs: Vec<_> = (1..6000).rev().map(|body| [body + 3, body]).collect();
        let islands = build_islands(6003, &pairs);
        assert_eq!(islands.len(), 3);
        for Island { members, pairs: kept } in islands {
            let chain = members[0] % 3;
            assert!(members.iter().all(|&body| body % 3 == chain && body > 0));
            let kept = kept.iter().map(|pair| pair.map(|index| members[index as usize]));
            assert!(kept.eq(pairs.iter().copied().filter(|pair| pair[0] % 3 == chain)));
        }
    }
}
