"""Prints schemas/validated.txt: the hash of each shipped rule file that fits its schema."""

from semrules.book.files.folder import kind_of, read_folder
from semrules.book.files.resources import shipped_folder
from semrules.book.files.schema import content_hash, validate
from semrules.book.files.yamlfile import parse_yaml


def listing():
    lines = []
    for path, text in sorted(read_folder(shipped_folder("rulebook"), "rulebook").items()):
        validate(parse_yaml(text, f"rulebook/{path}"), kind_of(path))
        lines.append(f"{content_hash(text, kind_of(path))} {path}\n")
    return "".join(lines)


if __name__ == "__main__":
    print(listing(), end="")
