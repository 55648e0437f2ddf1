//! The window as a whole: its bars, the setup and the tabs.

use super::filing::{Filing, Leave};
use super::setup::Setup;
use super::shared::{PLOT, Shared};
use super::theme::{self, colors};
use super::view::View;
use super::widgets::Named;
use super::{Environment, banners, dialog, menu, studies, tabs, toolbar};
use egui::{
    Align, Button, CentralPanel, Frame, Label, Layout, Margin, Panel, RichText, Ui, ViewportCommand, vec2,
};
use std::path::PathBuf;

fn setup_width(ctx: &egui::Context) -> f32 {
    (ctx.content_rect().width() * 0.22).clamp(372.0, 460.0).round()
}

/// The whole window. It draws into any `Ui`, so it also runs with no display.
pub struct App {
    shared: Shared,
    filing: Filing,
    setup: Setup,
    views: Vec<Box<dyn View>>,
    title: String,
}

impl App {
    /// A window that starts to open `file`, or else the first bundled experiment.
    pub fn new(ctx: &egui::Context, environment: Environment, file: Option<PathBuf>) -> App {
        let mut shared = Shared::new(ctx, environment);
        let filing = Filing::new(&mut shared, file);
        theme::install(ctx);
        ctx.add_plugin(dialog::Names);
        ctx.set_theme(filing.preferences.theme());
        let views = tabs::first().into_iter().chain(studies::views()).chain(tabs::last()).collect();
        App { shared, filing, setup: Setup::default(), views, title: String::new() }
    }

    /// What the tabs see.
    pub fn shared(&self) -> &Shared {
        &self.shared
    }

    /// What the tabs can change.
    pub fn shared_mut(&mut self) -> &mut Shared {
        &mut self.shared
    }

    /// Whether any work went on in the background during the last frame, a sweep included.
    pub fn is_busy(&self) -> bool {
        self.shared.tasks.is_busy()
    }

    /// Builds one frame.
    pub fn show(&mut self, ui: &mut Ui) {
        let ctx = ui.ctx().clone();
        self.shared.tasks.begin_frame();
        self.filing.update(&mut self.shared);
        self.shared.begin();
        self.choose_first_tab();
        self.views.iter_mut().for_each(|view| view.update(&mut self.shared));
        self.listen(&ctx);

        let bar = |x: i8, y: i8| Frame::new().fill(colors(ui).side).inner_margin(Margin::symmetric(x, y));
        let (top, bottom, side) = (bar(10, 8), bar(12, 2), bar(0, 0));
        Panel::top("top").frame(top).show(ui, |ui| self.top_bar(ui));
        Panel::bottom("status").frame(bottom).show(ui, |ui| self.status_bar(ui));
        let setup = Panel::left("setup").frame(side).resizable(false);
        setup.exact_size(setup_width(&ctx)).show(ui, |ui| self.setup.show(ui, &mut self.shared));
        let page = Frame::new().fill(colors(ui).page).inner_margin(Margin {
            left: 14,
            right: 14,
            top: 4,
            bottom: 10,
        });
        CentralPanel::default().frame(page).show(ui, |ui| self.tabs(ui));
        drop_hint(&ctx);
        self.filing.show(&ctx, &mut self.shared);
        self.shared.finish();
        self.entitle(&ctx);
    }

    /// An experiment that has places, layers or links opens on its world.
    fn choose_first_tab(&mut self) {
        if self.shared.document.is_checked()
            && std::mem::take(&mut self.filing.fresh)
            && self.shared.tab == PLOT
        {
            let has_world =
                |spec: &crate::simulator_exchange::RunSpec| spec.has_places() || !spec.resources.is_empty();
            if self.shared.study().is_some_and(|study| has_world(study.base())) {
                self.shared.show_world();
            }
        }
    }

    fn listen(&mut self, ctx: &egui::Context) {
        menu::shortcuts(ctx, &mut self.shared, &mut self.filing);
        if let Some(path) =
            ctx.input(|input| input.raw.dropped_files.first().map(|file| file.path().to_owned()))
        {
            self.shared.open(path);
        }
        if ctx.input(|input| input.viewport().close_requested()) && !self.filing.quitting {
            self.filing.leave(&mut self.shared, Leave::Quit);
            if !self.filing.quitting {
                ctx.send_viewport_cmd(ViewportCommand::CancelClose);
            }
        }
    }

    fn entitle(&mut self, ctx: &egui::Context) {
        let document = &self.shared.document;
        let name =
            document.file.as_deref().and_then(|file| file.file_name()).map(|name| name.to_string_lossy());
        let mark = if document.is_modified() { "*" } else { "" };
        let title = format!("{mark}{} - sosim", name.as_deref().unwrap_or("Untitled"));
        if title != self.title {
            ctx.send_viewport_cmd(ViewportCommand::Title(title.clone()));
            self.title = title;
        }
    }

    fn top_bar(&mut self, ui: &mut Ui) {
        let row = Layout::left_to_right(Align::Center);
        ui.allocate_ui_with_layout(vec2(ui.available_width(), 28.0), row, |ui| {
            let width = setup_width(ui.ctx()) - 4.0;
            ui.allocate_ui_with_layout(vec2(width, 28.0), row, |ui| {
                egui::MenuBar::new().ui(ui, |ui| {
                    ui.spacing_mut().button_padding = vec2(8.0, 3.0);
                    ui.spacing_mut().item_spacing.x = 2.0;
                    menu::show(ui, &mut self.shared, &mut self.filing);
                });
            });
            toolbar::show(ui, &mut self.shared);
        });
    }

    fn status_bar(&mut self, ui: &mut Ui) {
        let (shared, small) = (&self.shared, |text: String| RichText::new(text).size(12.5).weak());
        egui::Sides::new().shrink_left().truncate().show(
            ui,
            |ui| {
                let results = shared.results().map(|path| format!("Results are in {}", path.display()));
                let text = Some(shared.status.clone()).filter(|it| !it.is_empty()).or(results);
                ui.add(Label::new(small(text.unwrap_or_default())).truncate().selectable(true));
            },
            |ui| {
                if shared.document.is_modified() {
                    ui.label(small("Unsaved changes".into()));
                }
            },
        );
    }

    fn tabs(&mut self, ui: &mut Ui) {
        let shared = &mut self.shared;
        let offered: Vec<_> =
            (0..self.views.len()).filter(|&place| self.views[place].applies(shared)).collect();
        let front =
            offered.iter().copied().find(|&place| self.views[place].title() == shared.tab).unwrap_or(0);
        let strip = ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing = vec2(2.0, 0.0);
            for place in offered {
                let title = self.views[place].title();
                let text = RichText::new(title).size(15.0);
                let text = if place == front { text.color(colors(ui).accent) } else { text };
                let tab = ui
                    .add(Button::new(text).frame_when_inactive(false).min_size(vec2(0.0, 32.0)))
                    .named(title);
                ui.ctx().accesskit_node_builder(tab.id, |node| {
                    node.set_role(egui::accesskit::Role::Tab);
                    node.set_selected(place == front);
                });
                if place == front {
                    ui.painter().hline(tab.rect.x_range(), tab.rect.bottom() - 1.0, (2.5, colors(ui).accent));
                }
                if tab.clicked() {
                    shared.show_tab(title);
                }
            }
        });
        ui.painter().hline(
            ui.max_rect().x_range(),
            strip.response.rect.bottom() + 0.5,
            (1.0, colors(ui).line),
        );
        ui.add_space(4.0);
        banners::show(ui, shared);
        ui.push_id(front, |ui| self.views[front].show(ui, shared));
    }
}

fn drop_hint(ctx: &egui::Context) {
    if ctx.input(|input| !input.raw.hovered_files.is_empty()) {
        let painter = ctx.layer_painter(egui::LayerId::new(egui::Order::Foreground, egui::Id::new("drop")));
        let (screen, font) = (ctx.content_rect(), egui::FontId::proportional(26.0));
        painter.rect_filled(screen, 0, egui::Color32::from_black_alpha(170));
        painter.text(
            screen.center(),
            egui::Align2::CENTER_CENTER,
            "Drop to open",
            font,
            egui::Color32::WHITE,
        );
    }
}

impl eframe::App for App {
    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        self.show(ui);
    }
}
