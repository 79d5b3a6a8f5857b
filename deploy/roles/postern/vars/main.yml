# The steps in files/ reach the host's Python on stdin, and each prints one JSON value.
postern_python: ["{{ ansible_facts.python.executable }}", -I, "-"]
postern_host: "{{ postern_survey.stdout | from_json }}"

postern_shim_text: >-
  {{ lookup('ansible.builtin.template', 'launcher.j2')
     ~ lookup('ansible.builtin.file', postern_settings.bundle, rstrip=false).partition(postern_newline)[2] }}
postern_newline: "\n"
