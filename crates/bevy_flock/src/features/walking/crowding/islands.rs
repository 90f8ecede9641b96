//! Sharing out the bodies so that none can touch one of another share. Each is then parted by itself.

use crate::disjoint::DisjointSets;

/// A share has at least this many pairs, unless it is the last.
const FEWEST_PAIRS: u32 = 1024;

/// Some bodies, with all the pairs that any of them is in.
#[derive(Default)]
pub(super) struct Island {
    pub members: Vec<u32>,
    /// Places among the members, in the order in which the pairs were given.
    pub pairs: Vec<[u32; 2]>,
}

/// Shares out the `pairs` of bodies whose numbers are under `count`.
pub(super) fn islands(count: usize, pairs: &[[u32; 2]]) -> Vec<Island> {
    let (mut sets, mut sizes) = (DisjointSets::new(count), vec![0; count]);
    for &[one, other] in pairs {
        sets.join(one as usize, other as usize);
        [one, other].into_iter().for_each(|own| sizes[own as usize] += 1);
    }
    let leaders: Vec<_> = (0..count).map(|own| sets.leader(own)).collect();
    for own in (0..count).filter(|&own| leaders[own] != own) {
        sizes[leaders[own]] += sizes[own];
    }
    // For each body, its island and its place in that.
    let (mut places, mut all) = (vec![(0, 0); count], Vec::<Island>::new());
    let mut filled = u32::MAX;
    for own in (0..count).filter(|&own| sizes[own] > 0) {
        let mut island = places[leaders[own]].0;
        if leaders[own] == own {
            if filled >= FEWEST_PAIRS {
                all.push(Island::default());
                filled = 0;
            }
            (island, filled) = (all.len() - 1, filled + sizes[own] / 2);
        }
        places[own] = (island, all[island].members.len() as u32);
        all[island].members.push(own as u32);
    }
    for pair in pairs {
        let [(island, one), (_, other)] = pair.map(|own| places[own as usize]);
        all[island].pairs.push([one, other]);
    }
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_pair_is_kept_in_order_and_no_body_is_in_two_islands() {
        // Three chains, whose bodies are interleaved, and a body that is in none.
        let pairs: Vec<_> = (1..6000).rev().map(|own| [own + 3, own]).collect();
        let all = islands(6003, &pairs);
        assert_eq!(all.len(), 3);
        for Island { members, pairs: own } in all {
            let chain = members[0] % 3;
            assert!(members.iter().all(|&own| own % 3 == chain && own > 0));
            let own = own.iter().map(|pair| pair.map(|place| members[place as usize]));
            assert!(own.eq(pairs.iter().copied().filter(|pair| pair[0] % 3 == chain)));
        }
    }
}
