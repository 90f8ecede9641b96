//! The questions that one boid asks of the level.
//!
//! | Question | In |
//! |---|---|
//! | What floor is under this point, and is the place fit to live in? | [`surroundings`] |
//! | What does this path hit first? Is this point free? | [`contact`] |
//! | Is this point within the walls? | [`enclosure`] |
//! | Where does this move end? | [`travel`] |
//! | Where does a dead body come to rest? | [`falling`] |
//! | What does a ray of the game's hit? | [`rays`] |
//! | What can be seen or reached from here? | [`sight`] |
//! | What is in a route's way that its tiles do not tell of? | [`in_the_way`] |
//! | Where can a boid start, or sit? | [`sites`] |

pub(crate) mod contact;
pub(crate) mod enclosure;
pub(crate) mod falling;
mod in_the_way;
pub(crate) mod rays;
pub(crate) mod sight;
mod sites;
pub(crate) mod surroundings;
pub(crate) mod travel;
