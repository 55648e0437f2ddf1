//! Sugarscape with two goods and trade, after Epstein and Axtell, "Growing Artificial Societies".

use sosim_api::Neighbourhood::VonNeumann;
use sosim_api::prelude::*;

const SUGAR: Layer = Layer::new("sugar");
const SPICE: Layer = Layer::new("spice");
const OWN_SUGAR: Attribute = Attribute::new("sugar");
const TRADER: Group = Group::new("trader");
const BARGAIN: Signal = Signal::new("bargain");
const TRADES: Metric = Metric::new("trades");
const PRICE: Metric = Metric::new("price");

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
pub struct Traits {
    /// The least sugar, and the least spice, that a trader starts with.
    endowment_min: u32,
    /// The most.
    endowment_max: u32,
    /// The least sugar, and the least spice, that a trader uses up in a turn.
    #[schemars(range(min = 1))]
    metabolism_min: u32,
    /// The most.
    metabolism_max: u32,
    /// The shortest distance that a trader sees and moves.
    #[schemars(extend("unit" = "cells"))]
    vision_min: u32,
    /// The longest.
    #[schemars(extend("unit" = "cells"))]
    vision_max: u32,
}

impl Default for Traits {
    fn default() -> Traits {
        Traits {
            endowment_min: 25,
            endowment_max: 50,
            metabolism_min: 1,
            metabolism_max: 5,
            vision_min: 1,
            vision_max: 5,
        }
    }
}

#[derive(Clone, Copy, serde::Serialize)]
pub struct Trader {
    sugar: f64,
    spice: f64,
    sugar_metabolism: f64,
    spice_metabolism: f64,
    vision: u32,
    /// How many trades it has proposed in this turn, and the sum of the logarithms of their prices.
    #[serde(skip)]
    trades: u32,
    #[serde(skip)]
    log_prices: f64,
}

impl Trader {
    /// The same trader, with so much more of each good.
    fn with(self, sugar: f64, spice: f64) -> Trader {
        Trader { sugar: self.sugar + sugar, spice: self.spice + spice, ..self }
    }

    fn is_fed(self) -> bool {
        self.sugar > 0.0 && self.spice > 0.0
    }

    /// The logarithm of its welfare, which ranks its choices alike and is quicker to work out.
    fn welfare(self) -> f64 {
        let weighted = self.sugar_metabolism * self.sugar.ln() + self.spice_metabolism * self.spice.ln();
        weighted / (self.sugar_metabolism + self.spice_metabolism)
    }

    /// How much spice one sugar is worth to it.
    fn rate(self) -> f64 {
        (self.spice / self.spice_metabolism) / (self.sugar / self.sugar_metabolism)
    }

    /// The empty cell in sight that would leave it best off, and of those the nearest.
    fn best_cell(self, me: &mut Context) -> Option<Point> {
        let cells = me.cells(VonNeumann, self.vision).empty().values([SUGAR, SPICE]);
        let mut choices: Vec<_> = cells
            .into_iter()
            .map(|(cell, [sugar, spice])| (cell, self.with(sugar, spice).welfare()))
            .collect();
        let highest = choices.iter().map(|&(_, welfare)| welfare).fold(f64::NEG_INFINITY, f64::max);
        choices.retain(|&(_, welfare)| welfare >= highest - 1e-9);
        let (area, here) = (me.area(), me.position());
        let (cell, _) = me.random().best(choices, |&(cell, _)| -area.offset(here, cell).length())?;
        Some(cell)
    }

    /// Makes one swap if it leaves both better off, and gives its price.
    fn trade(&mut self, other: &mut Trader) -> Option<f64> {
        let (own_rate, its_rate) = (self.rate(), other.rate());
        if (own_rate - its_rate).abs() <= 1e-9 * own_rate.max(its_rate) {
            return None;
        }
        let price = (own_rate * its_rate).sqrt();
        let (sugar, spice) = if price >= 1.0 { (1.0, price.floor()) } else { (price.recip().floor(), 1.0) };
        let (buyer, seller) = if own_rate > its_rate { (self, other) } else { (other, self) };
        let (bought, sold) = (buyer.with(sugar, -spice), seller.with(-sugar, spice));
        let is_safe = bought.is_fed() && sold.is_fed() && bought.rate() > sold.rate();
        if !is_safe || bought.welfare() <= buyer.welfare() || sold.welfare() <= seller.welfare() {
            return None;
        }
        (*buyer, *seller) = (bought, sold);
        Some(price)
    }
}

impl Agent for Trader {
    type Params = Traits;
    const ASKABLE: bool = true;

    fn describe(traits: &Traits, kind: &mut Description) -> Result<()> {
        Error::unless_ordered(
            ("endowment_min", traits.endowment_min),
            ("endowment_max", traits.endowment_max),
        )?;
        Error::unless_ordered(
            ("metabolism_min", traits.metabolism_min),
            ("metabolism_max", traits.metabolism_max),
        )?;
        Error::unless_ordered(("vision_min", traits.vision_min), ("vision_max", traits.vision_max))?;
        kind.count = Some(200);
        kind.layer(SUGAR, json!({ "formula": "floor(5 * x / width)", "regrow": 1 }));
        kind.layer(SPICE, json!({ "formula": "floor(5 * y / height)", "regrow": 1 }));
        kind.attribute(OWN_SUGAR, "How much sugar it has.");
        kind.attribute(Attribute::new("spice"), "How much spice it has.");
        kind.measured(TRADES, "How many trades there were in the last turn.");
        kind.measured(PRICE, "The geometric mean of their prices, in spice for one sugar.");
        Ok(())
    }

    fn spawn(traits: &Traits, me: &mut Context) -> Trader {
        me.join(TRADER);
        me.every(1.0);
        let random = me.random();
        let trader = Trader {
            sugar: random.between(traits.endowment_min, traits.endowment_max).into(),
            spice: random.between(traits.endowment_min, traits.endowment_max).into(),
            sugar_metabolism: random.between(traits.metabolism_min, traits.metabolism_max).into(),
            spice_metabolism: random.between(traits.metabolism_min, traits.metabolism_max).into(),
            vision: random.between(traits.vision_min, traits.vision_max),
            trades: 0,
            log_prices: 0.0,
        };
        me.expose(OWN_SUGAR, trader.sugar);
        trader
    }

    fn tick(&mut self, _: &Traits, me: &mut Context) {
        if let Some(cell) = self.best_cell(me) {
            me.move_to(cell);
        }
        self.sugar += me.layer(SUGAR).take_all() - self.sugar_metabolism;
        self.spice += me.layer(SPICE).take_all() - self.spice_metabolism;
        if self.is_fed() { me.next_stage() } else { me.die() }
    }

    fn stage(&mut self, _: &Traits, _: u32, me: &mut Context) {
        (self.trades, self.log_prices) = (0, 0.0);
        for partner in me.others(TRADER).near(VonNeumann, self.vision).all() {
            me.ask(partner, BARGAIN, |partner: &mut Trader, it| {
                let before = self.trades;
                while let Some(price) = self.trade(partner) {
                    self.trades += 1;
                    self.log_prices += price.ln();
                    it.expose(OWN_SUGAR, partner.sugar);
                }
                self.trades > before
            });
        }
        me.expose(OWN_SUGAR, self.sugar);
    }

    fn measure<'a>(traders: impl Iterator<Item = &'a Trader> + Clone, _: &Traits, readings: &mut Readings) {
        let trades = f64::from(traders.clone().map(|trader| trader.trades).sum::<u32>());
        readings.set(TRADES, trades);
        readings.set(PRICE, (traders.map(|trader| trader.log_prices).sum::<f64>() / trades).exp());
    }

    fn look(&self, _: &Traits) -> Look {
        Look::new(Shape::CIRCLE, 0xff_ff_ff).size(0.7)
    }

    fn inspect(&self, _: &Traits) -> serde_json::Value {
        json!(self)
    }
}
