# Also under --check: the one temporary file is removed again.
- name: Rehearse
  check_mode: false
  block:
    - name: Make a temporary file
      ansible.builtin.tempfile:
        prefix: postern-
        suffix: .cjs
      register: postern_staged
      changed_when: false

    - name: Stage the new shim
      ansible.builtin.copy:
        content: "{{ postern_shim_text }}"
        dest: "{{ postern_staged.path }}"
        mode: "0600"
      diff: false
      changed_when: false

    - name: Have the new shim check the policy, and compare it with the old shim
      ansible.builtin.command:
        argv: "{{ postern_python }}"
        stdin: >-
          {{ 'rehearse' | postern_step(settings=postern_settings, node=postern_node_path, staged=postern_staged.path) }}
      register: postern_rehearsal
      changed_when: false

    - name: Show what the new shim adds
      ansible.builtin.debug:
        msg: "{{ postern_rehearsal.stdout | from_json }}"
      when: postern_rehearsal.stdout | from_json | length > 0
  always:
    - name: Remove the temporary file
      ansible.builtin.file:
        path: "{{ postern_staged.path }}"
        state: absent
      when: postern_staged.path is defined
      changed_when: false
