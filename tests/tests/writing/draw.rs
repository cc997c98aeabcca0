//! Files with every field, in every spelling that the reader accepts.

use rta_tools::generate::Rng;

enum Value {
    Word(String),
    Text(String),
    Number(u64),
    Record(Vec<(&'static str, Value)>),
    List(Vec<Value>),
    Tuple(Vec<Value>),
}

/// A drawn file.
pub struct File {
    pub bytes: Vec<u8>,
    /// How many comments it has. Each holds its number, as `<7>`.
    pub comments: usize,
}

pub struct Draw {
    rng: Rng,
    text: String,
    comments: usize,
    /// One in this many places has a comment.
    sparseness: u64,
}

impl Draw {
    pub fn new(seed: u64) -> Self {
        let mut rng = Rng::new(seed);
        Self {
            sparseness: rng.pick(&[2, 6, 40]),
            rng,
            text: String::new(),
            comments: 0,
        }
    }

    /// A deployment of the system that these tests share.
    pub fn deployment(mut self) -> File {
        let mut chains = self.chains(false);
        chains.retain(|_| !self.rng.one_in(4));
        self.file("Deployment", chains)
    }

    /// A system file with the same names, and a join and paths besides.
    pub fn system(mut self) -> File {
        let mut chains = self.chains(true);
        chains.push(self.join());
        self.file("System", chains)
    }

    fn chains(&mut self, declares: bool) -> Vec<Value> {
        let mut chain = |name: &str, [release, timing]: [(_, &str); 2], steps: &[&str]| {
            let steps = steps.iter().map(|step| self.callback(step, declares));
            let mut fields = vec![
                ("name", text(name)),
                ("callbacks", Value::List(steps.collect())),
            ];
            let mut optional = vec![("executor", text("Main"))];
            if declares {
                fields.extend([(release.0, text(release.1)), ("executor", text("Main"))]);
                optional = vec![
                    ("deadline", text("20 ms")),
                    ("jitter", self.time(9)),
                    (timing.0, text(timing.1)),
                    ("best_effort", word("false")),
                ];
            }
            self.record(fields, optional)
        };
        vec![
            chain(
                "steer",
                [("period", "50Hz"), ("offset", "1_500us")],
                &["sense", "act"],
            ),
            chain(
                "rare",
                [("min_interval", "1s"), ("max_interval", "2 s")],
                &["idle"],
            ),
        ]
    }

    /// It pairs by instance, so it needs no `timeout`.
    fn join(&mut self) -> Value {
        let inputs = Value::Tuple(vec![text("steer.sense"), text("steer.act")]);
        let callbacks = Value::List(vec![self.callback("compare", true)]);
        let fields = vec![
            ("name", text("both")),
            ("join", inputs),
            ("executor", text("Main")),
            ("callbacks", callbacks),
        ];
        let optional = vec![("tolerance", self.time(900)), ("deadline", text("20ms"))];
        self.record(fields, optional)
    }

    fn paths(&mut self) -> Value {
        let routes = [
            ("stop", &["steer.act", "both.compare"][..]),
            ("wait", &["rare.idle"]),
        ];
        let paths = routes
            .into_iter()
            .take(self.rng.index(3))
            .map(|(name, route)| {
                Value::Record(vec![
                    ("name", text(name)),
                    (
                        "through",
                        Value::List(route.iter().copied().map(text).collect()),
                    ),
                    ("deadline", text("0.1s")),
                ])
            });
        Value::List(paths.collect())
    }

    fn callback(&mut self, name: &str, declares: bool) -> Value {
        let (name, wcet) = (("name", text(name)), ("wcet", self.time(900)));
        if declares {
            let optional = vec![
                ("group", text("bus/*\"")),
                ("may_end", word("true")),
                ("exclusive", word("true")),
            ];
            return self.record(vec![name, wcet], optional);
        }
        let samples = ("samples", Value::Number(self.rng.within(0..=5_000)));
        let optional = vec![
            wcet,
            ("measured", self.time(700)),
            samples,
            ("core_kind", Value::Number(1024)),
            ("executor", text("Main")),
        ];
        self.record(vec![name], optional)
    }

    fn time(&mut self, most: u64) -> Value {
        let micros = self.rng.within(1..=most);
        Value::Text(match self.rng.index(3) {
            0 => format!("{micros}us"),
            1 => format!("{micros} µs"),
            _ => format!("{micros}_000ns"),
        })
    }

    fn record(
        &mut self,
        mut fields: Vec<(&'static str, Value)>,
        optional: Vec<(&'static str, Value)>,
    ) -> Value {
        for (key, value) in optional {
            match self.rng.index(8) {
                0 if !fields.is_empty() => {}
                1 => fields.push((key, word("None"))),
                _ => fields.insert(self.rng.index(fields.len() + 1), (key, value)),
            }
        }
        Value::Record(fields)
    }

    fn platform(&mut self) -> Vec<(&'static str, Value)> {
        let names = [
            "release",
            "dispatch",
            "admission",
            "wake",
            "fire",
            "supervision",
            "tick",
        ];
        let overheads = names.map(|name| (name, self.time(20))).into();
        let hook = Value::Record(vec![("period", text("5ms")), ("wcet", self.time(50))]);
        let monitor = vec![("core", Value::Number(1)), ("hook", hook)];
        vec![
            ("version", Value::Number(1)),
            (
                "core_kinds",
                Value::List([1024; 4].map(Value::Number).into()),
            ),
            ("overheads", self.record(Vec::new(), overheads)),
            ("propagation", self.time(99)),
            ("monitor", self.record(Vec::new(), monitor)),
        ]
    }

    fn executors(&mut self) -> Value {
        let cores = Value::List(vec![Value::Number(self.rng.within(2..=3))]);
        let optional = vec![
            ("policy", word("Priority")),
            ("os_priority", Value::Number(70)),
        ];
        let main = self.record(vec![("name", text("Main")), ("cores", cores)], optional);
        let share = Value::Record(vec![("budget", self.time(900)), ("period", text("1ms"))]);
        let spare = vec![("name", text("spare")), ("threads", Value::Number(1))];
        let spare = self.record(spare, vec![("reservations", Value::List(vec![share]))]);
        Value::List(
            [main, spare]
                .into_iter()
                .take(1 + self.rng.index(2))
                .collect(),
        )
    }

    fn file(mut self, title: &str, chains: Vec<Value>) -> File {
        let mut optional = self.platform();
        let mut lists = vec![
            ("executors", self.executors()),
            ("chains", Value::List(chains)),
        ];
        if title == "Deployment" {
            optional.append(&mut lists);
        } else {
            lists.push(("paths", self.paths()));
        }
        let Value::Record(fields) = self.record(lists, optional) else {
            unreachable!()
        };
        let head = self.rng.pick(&["", "", "#![enable(implicit_some)]"]);
        let title = self.rng.pick(&[title, ""]);
        self.tokens(&[head, title]);
        self.fields(&fields);
        let end = self.rng.pick(&["", "\n", " // no line end"]);
        self.tokens(&[end]);
        let text = self
            .text
            .replace('\n', self.rng.pick(&["\n", "\n", "\r\n", "\r"]));
        let marked = format!("\u{feff}{text}");
        let bytes = match self.rng.index(6) {
            0 => marked.into_bytes(),
            1 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            2 => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            _ => text.into_bytes(),
        };
        File {
            bytes,
            comments: self.comments,
        }
    }

    fn value(&mut self, value: &Value, may_be_some: bool) {
        if may_be_some
            && self.rng.one_in(6)
            && !matches!(value, Value::Word(word) if word == "None")
        {
            self.tokens(&["Some", "("]);
            self.value(value, false);
            return self.tokens(&[")"]);
        }
        let spelling = self.rng.index(5);
        match value {
            Value::Word(word) => self.tokens(&[word]),
            Value::Text(text) => self.tokens(&[&match spelling {
                0 => format!("r#\"{text}\"#"),
                1 => format!("\"{}\"", text.escape_unicode()),
                _ => format!("{text:?}"),
            }]),
            Value::Number(number) if spelling == 0 => self.tokens(&[&format!("{number:#x}")]),
            Value::Number(number) => self.tokens(&[&number.to_string()]),
            Value::Record(fields) => {
                self.tokens(&[if spelling == 0 { "Named" } else { "" }]);
                self.fields(fields);
            }
            Value::List(values) => self.items(["[", "]"], values, |draw, it| draw.value(it, false)),
            Value::Tuple(values) => {
                self.items(["(", ")"], values, |draw, it| draw.value(it, false))
            }
        }
    }

    fn fields(&mut self, fields: &[(&str, Value)]) {
        self.items(["(", ")"], fields, |draw, (key, value)| {
            draw.tokens(&[key, ":"]);
            draw.value(value, true);
        });
    }

    fn items<T>(&mut self, [open, close]: [&str; 2], items: &[T], item: impl Fn(&mut Self, &T)) {
        self.tokens(&[open]);
        for (at, each) in items.iter().enumerate() {
            item(self, each);
            if at + 1 < items.len() || self.rng.one_in(2) {
                self.tokens(&[","]);
            }
        }
        self.tokens(&[close]);
    }

    /// Each comes after some space, and perhaps a comment.
    fn tokens(&mut self, tokens: &[&str]) {
        for token in tokens {
            if self.rng.one_in(self.sparseness) {
                let forms = [
                    "// @ wcet: \"1h\", )\n",
                    " // Warning: @ /*\n\t",
                    "/* @ // */",
                    "/* ( /* 注 */\n \" @ */",
                ];
                self.text += &self
                    .rng
                    .pick(&forms)
                    .replace('@', &format!("<{}>", self.comments));
                self.comments += 1;
            }
            self.text += self.rng.pick(&["", "", " ", " ", "\n    ", "\t"]);
            self.text += token;
        }
    }
}

fn word(word: &str) -> Value {
    Value::Word(word.to_owned())
}

fn text(text: &str) -> Value {
    Value::Text(text.to_owned())
}
