# make demo, make test and make lint each set up a virtual environment of their own.

PYTHON ?= python3
PYTEST_ARGS ?= -n auto
CORE = pyproject.toml setup.py $(wildcard csrc/*.[ch] csrc/*/*.[ch] csrc/dsp/arch/*.h host_sim/binding/*.*)
C_FILES = $(shell find bitexact_tests csrc examples firmware host_sim tools -name build -prune \
	-o \( -name '*.[ch]' -o -name '*.cpp' \) -print)
WARNINGS = -std=c99 -O2 -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wvla -Werror

.PHONY: demo test lint firmware flash qemu micropython clean

demo: .venv-demo/ready
	.venv-demo/bin/fetalbeat demo

test: .venv-test/ready
	PATH="$(CURDIR)/.venv-test/bin:$$PATH" OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 \
		.venv-test/bin/python -m pytest $(PYTEST_ARGS)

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

firmware flash qemu:
	@$(MAKE) --no-print-directory -C firmware $@

micropython: .venv-test/ready
	@$(MAKE) --no-print-directory -C firmware/micropython PYTHON="$(CURDIR)/.venv-test/bin/python"

clean:
	rm -rf .venv-demo .venv-test build firmware/build firmware/micropython/build \
		host_sim/fetalbeat/*.so

.venv-demo/ready: EXTRAS =
.venv-test/ready: EXTRAS = [test,lint,micropython]
.venv-%/ready: $(CORE)
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check --editable '.$(EXTRAS)'
	@touch $@
