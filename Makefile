# make demo, make test and make lint each set up a virtual environment of their own.

PYTHON ?= python3
PYTEST_ARGS ?= -n auto
CORE = pyproject.toml setup.py $(wildcard csrc/*.[ch] csrc/*/*.[ch] csrc/dsp/arch/*.h host_sim/binding/*.*)
C_FILES = $(shell find bitexact_tests csrc examples firmware host_sim tools -name build -prune \
	-o \( -name '*.[ch]' -o -name '*.cpp' -o -name '*.ino' \) -print)
WARNINGS = -std=c99 -O2 -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wvla -Werror

ESLINT = eslint@9.39.1 @eslint/js@9.39.1 globals@16.5.0
UV_INSTALL = .venv-lowest/bin/uv pip install --quiet --python .venv-lowest --only-binary :all:
SMOKE = .venv-lowest/bin/python -m pytest -q --disable-warnings host_sim/tests/test_smoke.py

.PHONY: demo test test-lowest lint lint-js firmware flash qemu arduino micropython clean

demo: .venv-demo/ready
	@.venv-demo/bin/fetalbeat demo --report build/demo.html --force
	@echo "Next, try a recording of your own: .venv-demo/bin/fetalbeat detect FILE --report"

test: .venv-test/ready
	PATH="$(CURDIR)/.venv-test/bin:$$PATH" OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 \
		.venv-test/bin/python -m pytest $(PYTEST_ARGS)

# The oldest release of each dependency that has a wheel for this Python; then those beside the
# newest pandas, which is what an old environment gets when pandas alone is upgraded.
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	.venv-lowest/bin/python -m pip install --quiet --disable-pip-version-check hypothesis pytest uv
	$(UV_INSTALL) --resolution lowest-direct --requirement pyproject.toml
	.venv-lowest/bin/python -m pip install --quiet --disable-pip-version-check --no-deps .
	$(SMOKE)
	$(UV_INSTALL) --upgrade-package pandas --requirement pyproject.toml
	$(SMOKE)

lint: .venv-test/ready
	.venv-test/bin/ruff check
	.venv-test/bin/ruff format --check
	.venv-test/bin/mypy
	@echo clang-format; .venv-test/bin/clang-format --dry-run --Werror $(C_FILES)
	cppcheck --quiet --error-exitcode=1 --inline-suppr --enable=warning,performance,portability \
		--suppress=normalCheckLevelMaxBranches \
		-Icsrc -Ifirmware -Ifirmware/cortex_m -Ifirmware/nrf5 csrc examples firmware/app firmware/boards \
		firmware/cortex_m firmware/nrf5 host_sim/binding
	for file in csrc/*.c csrc/selftest/*.c host_sim/binding/*.c; do \
		$(CC) $(WARNINGS) -Icsrc -c $$file -o /dev/null || exit 1; done

lint-js:
	npm install --silent --ignore-scripts --no-audit --no-fund --no-package-lock \
		--prefix build/eslint $(ESLINT)
	NODE_PATH=build/eslint/node_modules build/eslint/node_modules/.bin/eslint \
		--config tools/eslint.config.cjs --max-warnings 0 host_sim

firmware flash qemu:
	@$(MAKE) --no-print-directory -C firmware $@

arduino:
	@$(PYTHON) tools/make_arduino.py build

micropython: .venv-test/ready
	@$(MAKE) --no-print-directory -C firmware/micropython PYTHON="$(CURDIR)/.venv-test/bin/python"

clean:
	rm -rf .venv-demo .venv-lowest .venv-renode .venv-test build firmware/build \
		firmware/micropython/build host_sim/fetalbeat/*.so

.venv-demo/ready: EXTRAS =
.venv-test/ready: EXTRAS = [test,lint,micropython]
.venv-%/ready: $(CORE)
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check --editable '.$(EXTRAS)'
	@touch $@
