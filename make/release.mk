PREFIX ?= $(if $(filter 0,$(shell id -u)),/usr/local,$(HOME)/.local)
SHARE = $(DESTDIR)$(PREFIX)/share

.PHONY: install install-viewer dist test-release test-bare

install: build ## install pdefilter and its shell completions under PREFIX
	install -d '$(DESTDIR)$(PREFIX)/bin' '$(SHARE)/bash-completion/completions' '$(SHARE)/zsh/site-functions' '$(SHARE)/fish/vendor_completions.d'
	install bin/pdefilter '$(DESTDIR)$(PREFIX)/bin/'
	bin/pdefilter completion bash > '$(SHARE)/bash-completion/completions/pdefilter'
	bin/pdefilter completion zsh > '$(SHARE)/zsh/site-functions/_pdefilter'
	bin/pdefilter completion fish > '$(SHARE)/fish/vendor_completions.d/pdefilter.fish'

install-viewer: viewer ## install pdefilter-view under PREFIX
	install -d '$(DESTDIR)$(PREFIX)/bin'
	install bin/pdefilter-view '$(DESTDIR)$(PREFIX)/bin/'

dist: ## build the release archives and their checksums in dist/, on Linux amd64
	@scripts/need.sh $(VIEWER_PACKAGES) zip
	GO='$(GO)' scripts/dist.sh

test-release: dist ## check the archives, go install, the library from another module, and arm64
	@scripts/need.sh $(MESA_PACKAGES) git qemu-user
	GO='$(GO)' scripts/test-release.sh

test-bare: ## run demo and test in a bare Debian root, as root
	@scripts/need.sh debootstrap git
	GO='$(GO)' scripts/test-bare.sh
