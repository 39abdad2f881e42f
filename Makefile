.PHONY: demo test bench install z3

# Builds ams and prints the automaton of the water tank.
demo: z3
	cargo run --release --locked -- extract models/tank.smv --sigma non-urgent

test: z3
	cargo test --locked

# Times ams beside the published algorithm, which needs Python and PyPI's Z3.
bench: z3
	cargo build --release --locked
	[ -e target/z3-pypi/z3/lib ] || python3 -m pip install --quiet --target target/z3-pypi 'z3-solver==5.5.*'
	PYTHONPATH=target/z3-pypi python3 benches/ratio.py target/release/ams

install: z3
	cargo install --locked --path .

# Installs the Z3 library if it is missing.
z3:
	@sh .ci/install-z3
