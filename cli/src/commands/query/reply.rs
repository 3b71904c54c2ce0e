//! A solver's reply to `get-value`.

use tpda_engine::query::Rational;

/// The deepest nesting of a value, such as `(- (/ 1 2))`.
const MAX_DEPTH: usize = 8;

/// The values in `((symbol value) ...)`, in order, or `None` if the text is anything else.
pub fn values(text: &str) -> Option<Vec<Rational>> {
    let mut tokens = Tokens(text);
    let mut values = Vec::new();
    tokens.expect("(")?;
    while tokens.expect("(").is_some() {
        tokens.next()?;
        values.push(tokens.value(MAX_DEPTH)?);
        tokens.expect(")")?;
    }
    tokens.expect(")").map(|()| values)
}

/// The text that is left.
#[derive(Clone, Copy)]
struct Tokens<'a>(&'a str);

impl<'a> Tokens<'a> {
    fn next(&mut self) -> Option<&'a str> {
        let text = self.0.trim_start();
        let length = match text.chars().next()? {
            '(' | ')' => 1,
            '|' => text[1..].find('|')? + 2,
            _ => text.find(|c: char| c.is_whitespace() || "()".contains(c)).unwrap_or(text.len()),
        };
        self.0 = &text[length..];
        Some(&text[..length])
    }

    /// Takes the next token if it is this one.
    fn expect(&mut self, token: &str) -> Option<()> {
        let mut ahead = *self;
        (ahead.next()? == token).then(|| *self = ahead)
    }

    fn value(&mut self, depth: usize) -> Option<Rational> {
        if self.expect("(").is_none() {
            let token = self.next()?;
            let (whole, decimals) = token.split_once('.').unwrap_or((token, ""));
            return format!("{whole}{decimals}/1{}", "0".repeat(decimals.len())).parse().ok();
        }
        let (operator, first) = (self.next()?, self.value(depth.checked_sub(1)?)?);
        let value = match operator {
            "-" => -first,
            "to_real" => first,
            "/" => {
                first / self.value(depth - 1).filter(|divisor| *divisor != Rational::default())?
            }
            _ => return None,
        };
        self.expect(")").map(|()| value)
    }
}

#[cfg(test)]
mod tests {
    use super::values;

    #[test]
    fn reads_the_numbers_of_both_solvers() {
        let text = "((a 3)\n (|pre.x[0] (| 2.50) (c (- (/ 1.0 3.0))) (d (/ (- 7) 2)) (e (- 4)))";
        let read = Vec::from_iter(values(text).unwrap().iter().map(ToString::to_string));
        assert_eq!(read, ["3", "5/2", "-1/3", "-7/2", "-4"]);
    }

    #[test]
    fn refuses_anything_else() {
        let deep = format!("((a {}1", "(- ".repeat(100_000));
        for text in ["", "((a 1)", "((a (/ 1 0)))", "((a x))", "(error \"no model\")", &deep] {
            assert_eq!(values(text), None);
        }
    }
}
