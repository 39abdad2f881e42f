.PHONY: demo test install z3

# Builds ams and prints the automaton of the water tank.
demo: z3
	cargo run --release --locked -- extract models/tank.smv --sigma non-urgent

test: z3
	cargo test --locked

install: z3
	cargo install --locked --path .

# Installs the Z3 library if it is missing.
z3:
	@sh .ci/install-z3
