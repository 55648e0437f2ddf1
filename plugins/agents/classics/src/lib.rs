//! Well-known models of societies, epidemics, ants, crowds and critical points. Each is one file.

mod ants;
mod boltzmann;
mod epstein;
mod evacuation;
mod forest;
mod ising;
mod kuramoto;
mod sugarscape;
mod virus;

use sosim_api::Kind;

sosim_api::plugin!(
    Kind::agent::<boltzmann::Giver>(
        "giver",
        "Wanders, and gives a coin to someone on its cell, as in the Boltzmann wealth model."
    ),
    Kind::agent::<virus::Host>(
        "host",
        "Catches a virus from its contacts in a network, and may become resistant."
    ),
    Kind::agent::<epstein::Citizen>(
        "citizen",
        "Rebels when its grievance outweighs its fear, as in Epstein's model of civil violence."
    ),
    Kind::agent::<epstein::Cop>("cop", "Arrests a rebel in sight, as in Epstein's model of civil violence."),
    Kind::agent::<sugarscape::Trader>(
        "trader",
        "Gathers sugar and spice and trades them, as in Epstein and Axtell's Sugarscape."
    ),
    Kind::agent::<ants::Ant>("ant", "Carries food to its nest, and leaves a scent that others follow."),
    Kind::agent::<evacuation::Evacuee>(
        "evacuee",
        "Takes the shortest way round the walls to an exit, and waits where others are in it."
    ),
    Kind::agent::<evacuation::Exit>("exit", "A place where evacuees leave."),
    Kind::agent::<forest::Tree>(
        "forest",
        "A tree that catches fire from its neighbours. The fire starts on the left edge."
    ),
    Kind::agent::<ising::Spin>(
        "spin",
        "Points up or down, and tends to follow its four neighbours, as in the Ising model."
    ),
    Kind::agent::<kuramoto::Oscillator>(
        "oscillator",
        "Turns at its own pace, and is pulled towards the phase of the others, as in Kuramoto's model."
    ),
);
